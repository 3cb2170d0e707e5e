namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One channel, for looking around a pixel. Outside the image, and in its holes, values are NaN.</summary>
internal readonly record struct Plane(float[] Values, int Width, int Height)
{
    /// <summary>The four lines through a pixel, each by one of its two directions. The first two reach its nearest neighbours.</summary>
    public static (int X, int Y)[] Lines { get; } = [(1, 0), (0, 1), (1, 1), (1, -1)];

    public float this[int x, int y]
    {
        [MethodImpl(Simd.Inline)]
        get
        {
            bool isInside = (uint)x < (uint)Width && (uint)y < (uint)Height;
            float value = isInside ? Values[y * Width + x] : float.NaN;
            return float.IsFinite(value) ? value : float.NaN;
        }
    }

    public static Plane Of(FloatImage image, int channel) => new(image.Channels[channel], image.Width, image.Height);

    /// <summary>The known values within the radius of a pixel, without its own and any that are ignored.</summary>
    [MethodImpl(Simd.Hot)]
    public Span<float> Around(int pixel, int radius, Span<float> buffer, scoped ReadOnlySpan<float> ignored = default)
    {
        (int y, int x) = Math.DivRem(pixel, Width);
        int count = 0;
        for (int down = -radius; down <= radius; down++)
        {
            for (int across = -radius; across <= radius; across++)
            {
                float value = this[x + across, y + down];
                bool isOwn = across == 0 && down == 0;
                if (!isOwn && !float.IsNaN(value) && !ignored.Contains(value))
                    buffer[count++] = value;
            }
        }

        return buffer[..count];
    }

    /// <summary>The pixel as a speck on a background of these values, which are sorted on the way.</summary>
    public Speck SpeckAt(int pixel, Span<float> background, scoped ReadOnlySpan<float> ignored = default)
    {
        background.Sort();
        double median = background[background.Length / 2];
        double height = Values[pixel] - median;

        (int y, int x) = Math.DivRem(pixel, Width);
        double rise = 0;
        int count = 0;
        foreach (float value in (ReadOnlySpan<float>)[this[x - 1, y], this[x + 1, y], this[x, y - 1], this[x, y + 1]])
        {
            if (float.IsNaN(value) || ignored.Contains(value))
                continue;
            rise += value - median;
            count++;
        }

        bool isOnFlat = background[background.Length / 4] == background[background.Length * 3 / 4];
        return new Speck(pixel, height, Halo: rise / Math.Max(count, 1) / height, isOnFlat);
    }
}
