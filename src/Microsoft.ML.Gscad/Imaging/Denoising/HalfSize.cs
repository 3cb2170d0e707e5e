namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One channel at half its width and height, where a patch spans the blotches of noise that are too broad for it at full size.</summary>
internal static class HalfSize
{
    /// <summary>A flat area's values grow by this factor, and white noise keeps its level.</summary>
    public const float Gain = 2;

    /// <summary>A binomial blur. The half-size result rings at edges, so only its broadest features are taken.</summary>
    private static readonly float[] Blur = [1 / 16f, 4 / 16f, 6 / 16f, 4 / 16f, 1 / 16f];

    /// <summary>Sums each 2 × 2 pixels. An odd last row or column is dropped.</summary>
    [MethodImpl(Simd.Hot)]
    public static FloatImage Of(FloatImage channel)
    {
        var half = new FloatImage(channel.Width / 2, channel.Height / 2);
        float[] pairs = new float[channel.Width];
        for (int y = 0; y < half.Height; y++)
        {
            TensorPrimitives.Add(Row(channel, 2 * y), Row(channel, 2 * y + 1), pairs);
            Span<float> row = Row(half, y);
            for (int x = 0; x < row.Length; x++)
                row[x] = (pairs[2 * x] + pairs[2 * x + 1]) * (Gain / 4);
        }

        return half;
    }

    /// <summary>Changes a full-size channel, so that its broadest features are those of the half-size one.</summary>
    public static void LendBroadFeatures(FloatImage half, FloatImage full)
    {
        FloatImage difference = Of(full);
        float[] values = difference.Channels[0];
        TensorPrimitives.Subtract(half.Channels[0], values, values);

        // One more pixel on each side than the blur needs, to interpolate toward.
        int rim = Blur.Length / 2 + 1;
        FloatImage padded = difference.Crop(-rim, -rim, half.Width + 2 * rim, half.Height + 2 * rim);
        float[] blurred = Patches.WeightedSums(padded.Channels[0], padded.Width, Blur, Workers.Single);
        AddEnlarged(blurred, padded.Width, full);
    }

    /// <summary>Bilinear. The small image starts one of its pixels above and left of the full one.</summary>
    [MethodImpl(Simd.Hot)]
    private static void AddEnlarged(float[] small, int smallWidth, FloatImage full)
    {
        // A full-size pixel lies a quarter of a small one from the nearest small one's middle.
        static float NextFraction(int position) => position % 2 == 0 ? 0.75f : 0.25f;

        float[] line = new float[smallWidth];
        for (int y = 0; y < full.Height; y++)
        {
            ReadOnlySpan<float> twoRows = small.AsSpan((y + 1) / 2 * smallWidth, 2 * smallWidth);
            TensorPrimitives.Lerp(twoRows[..smallWidth], twoRows[smallWidth..], NextFraction(y), line);
            Span<float> row = Row(full, y);
            for (int x = 0; x < row.Length; x++)
            {
                int left = (x + 1) >> 1;
                row[x] += float.Lerp(line[left], line[left + 1], NextFraction(x)) * (1 / Gain);
            }
        }
    }

    private static Span<float> Row(FloatImage channel, int y) =>
        channel.Channels[0].AsSpan(y * channel.Width, channel.Width);
}
