namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Square patches of one channel, stored row by row.</summary>
internal static class Patches
{
    public const int SmallestSize = 2;
    public const int DefaultSize = 8;
    public const int LargestSize = 32;

    /// <summary>Where patches start along one side. The last is moved in to end at the edge, so that every pixel is covered.</summary>
    public static int[] Starts(int length, int size, int stride)
    {
        int last = Math.Max(length - size, 0);
        int steps = (int)((last + (long)stride - 1) / stride);
        int[] starts = new int[steps + 1];
        for (int step = 0; step < steps; step++)
            starts[step] = step * stride;
        starts[steps] = last;
        return starts;
    }

    /// <summary>The side of the patches that a dictionary was made for.</summary>
    public static int SizeOf(SparseDictionary dictionary)
    {
        int size = (int)Math.Round(Math.Sqrt(dictionary.SignalLength));
        if (size * size != dictionary.SignalLength || size is < SmallestSize or > LargestSize)
            throw new ArgumentException(
                $"The dictionary's atoms have length {dictionary.SignalLength}, but images need square gray patches with a side of {SmallestSize} to {LargestSize}."
            );
        return size;
    }

    /// <summary>The image, mirrored out to the size of one patch if it is smaller.</summary>
    public static FloatImage AtLeast(FloatImage image, int size) =>
        image.Width >= size && image.Height >= size
            ? image
            : image.Crop(0, 0, Math.Max(image.Width, size), Math.Max(image.Height, size));

    [MethodImpl(Simd.Hot)]
    public static void Copy(
        ReadOnlySpan<float> channel,
        int width,
        int left,
        int top,
        int size,
        Span<float> destination
    )
    {
        // With a constant size, each row's copy becomes one move instead of a call.
        if (size == DefaultSize)
            CopyRows(channel[(top * width + left)..], width, DefaultSize, destination);
        else
            CopyRows(channel[(top * width + left)..], width, size, destination);
    }

    public static void CopyAllChannels(FloatImage image, int left, int top, int size, Span<float> destination)
    {
        for (int channel = 0; channel < image.ChannelCount; channel++)
            Copy(image.Channels[channel], image.Width, left, top, size, destination[(channel * size * size)..]);
    }

    /// <summary>Gathers each patch's pixels into its top-left corner. Rows are treated as one line, which is right wherever a whole patch fits.</summary>
    public static float[] BoxSums(float[] values, int width, int size, Workers workers) =>
        WeightedSums(values, width, [.. Enumerable.Repeat(1f, size)], workers);

    /// <summary>The same, with a weight for each row and column of a patch.</summary>
    public static float[] WeightedSums(float[] values, int width, float[] window, Workers workers)
    {
        float[] sums = GC.AllocateUninitializedArray<float>(values.Length);
        SquareSums(values, width, window, towardCorner: true, sums, workers);
        return sums;
    }

    /// <summary>Spreads each corner over its patch, in place, by the window's weights. Corners where no patch fits must be zero.</summary>
    public static void Spread(float[] corners, int width, float[] window, Workers workers) =>
        SquareSums(corners, width, window, towardCorner: false, sums: corners, workers);

    [MethodImpl(Simd.Inline)]
    private static void CopyRows(ReadOnlySpan<float> fromCorner, int width, int size, Span<float> destination)
    {
        for (int y = 0; y < size; y++)
            fromCorner.Slice(y * width, size).CopyTo(destination.Slice(y * size, size));
    }

    private static void SquareSums(
        float[] values,
        int width,
        float[] window,
        bool towardCorner,
        float[] sums,
        Workers workers
    )
    {
        float[] alongRows = GC.AllocateUninitializedArray<float>(values.Length);
        LineSums(values, step: 1, window, towardCorner, alongRows, workers);
        LineSums(alongRows, step: width, window, towardCorner, sums, workers);
    }

    /// <summary>Weighted sums of values, <paramref name="step"/> apart, that start at each place or else end there.</summary>
    private static void LineSums(
        float[] values,
        int step,
        float[] weights,
        bool towardCorner,
        float[] sums,
        Workers workers
    )
    {
        workers.ForEachStretch(sums.Length, stretch =>
        {
            sums.AsSpan(stretch).Clear();
            for (int term = 0; term < weights.Length; term++)
            {
                int shift = towardCorner ? term * step : -term * step;
                int first = Math.Max(stretch.Start.Value, -shift);
                int end = Math.Min(stretch.End.Value, sums.Length - shift);
                if (first >= end)
                    continue;
                Span<float> target = sums.AsSpan(first..end);
                TensorPrimitives.MultiplyAdd(
                    values.AsSpan(first + shift, target.Length),
                    weights[term],
                    target,
                    target
                );
            }
        });
    }
}
