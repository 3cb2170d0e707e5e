namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// An orthonormal DCT across the channels: brightness, then colour differences. Most structure ends up in the first,
/// and white noise stays white.
/// </summary>
internal static class OpponentColours
{
    /// <summary>For each number of channels, its weights, opponent after opponent.</summary>
    private static readonly float[][] ChannelWeights =
    [
        .. Enumerable
            .Range(0, FloatImage.MostChannels + 1)
            .Select(count =>
                Enumerable.Range(0, count * count).Select(i => Dct.Entry(i / count, i % count, count)).ToArray()
            ),
    ];

    public static FloatImage From(FloatImage image, Workers workers) =>
        Mix(image, workers, (to, from) => Weight(to, from, image.ChannelCount));

    public static FloatImage Restore(FloatImage opponents, Workers workers) =>
        Mix(opponents, workers, (to, from) => Weight(from, to, opponents.ChannelCount));

    /// <summary>One patch of every opponent channel, one after another.</summary>
    public static void CopyPatch(FloatImage image, int left, int top, int size, Span<float> destination)
    {
        int length = size * size;
        int count = image.ChannelCount;
        Span<float> patch = stackalloc float[length];
        destination[..(count * length)].Clear();
        for (int channel = 0; channel < count; channel++)
        {
            Patches.Copy(image.Channels[channel], image.Width, left, top, size, patch);
            for (int opponent = 0; opponent < count; opponent++)
            {
                Span<float> sum = destination.Slice(opponent * length, length);
                TensorPrimitives.MultiplyAdd(patch, Weight(opponent, channel, count), sum, sum);
            }
        }
    }

    private static float Weight(int opponent, int channel, int count) =>
        ChannelWeights[count][opponent * count + channel];

    private static FloatImage Mix(FloatImage image, Workers workers, Func<int, int, float> weight)
    {
        var mixed = FloatImage.Unfilled(image.Width, image.Height, image.ChannelCount);
        workers.ForEachStretch(image.PixelCount, stretch =>
        {
            for (int to = 0; to < image.ChannelCount; to++)
            {
                Span<float> sum = mixed.Channels[to].AsSpan(stretch);
                sum.Clear();
                for (int from = 0; from < image.ChannelCount; from++)
                    Vectors.AddScaled(image.Channels[from].AsSpan(stretch), weight(to, from), sum);
            }
        });
        return mixed;
    }
}
