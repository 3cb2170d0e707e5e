namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Fills values that are not finite with a smooth guess, from ever coarser averages of what surrounds them.</summary>
internal static class HoleFiller
{
    /// <summary>A pixel's centre lies this far from its coarse cell's centre toward the next one's.</summary>
    private const float NeighbourFraction = 0.25f;

    /// <summary>A change along a line that is under this fraction of the neighbours' range says little about an edge.</summary>
    private const double ChanceChangeFraction = 0.3;

    public static bool IsWhole(float[] channel) => TensorPrimitives.IsFiniteAll<float>(channel);

    /// <summary>The pixels that lack a value in some channel; null if there are none.</summary>
    public static bool[]? Holes(FloatImage image)
    {
        if (image.Channels.All(IsWhole))
            return null;
        bool[] holes = new bool[image.PixelCount];
        foreach (float[] channel in image.Channels)
        {
            for (int i = 0; i < holes.Length; i++)
                holes[i] |= !float.IsFinite(channel[i]);
        }

        return holes;
    }

    /// <summary>The image itself if it has no holes; else a filled copy.</summary>
    public static FloatImage Filled(FloatImage image)
    {
        if (image.Channels.All(IsWhole))
            return image;
        FloatImage filled = image.Copy();
        Fill(filled);
        return filled;
    }

    public static void Fill(FloatImage image)
    {
        foreach (float[] channel in image.Channels)
            Fill(channel, image.Width, image.Height);
    }

    /// <summary>Bridges each narrow hole from both its sides, mostly along the line that changes least.</summary>
    public static void Bridge(FloatImage image)
    {
        foreach ((int channel, float[] values) in image.Channels.Index())
        {
            // A bridge rests on known values only, so none is written until all are found.
            var plane = Plane.Of(image, channel);
            List<(int Pixel, float Value)> bridges = [];
            for (int pixel = 0; pixel < values.Length; pixel++)
            {
                if (float.IsNaN(values[pixel]) && Bridge(plane, pixel) is float value and not float.NaN)
                    bridges.Add((pixel, value));
            }

            bridges.ForEach(bridge => values[bridge.Pixel] = bridge.Value);
        }
    }

    /// <summary>NaN if no line has a known value on both sides.</summary>
    private static float Bridge(Plane plane, int pixel)
    {
        (int y, int x) = Math.DivRem(pixel, plane.Width);
        Span<float> buffer = stackalloc float[2 * Plane.Lines.Length];
        Span<float> neighbours = plane.Around(pixel, radius: 1, buffer);
        if (neighbours.IsEmpty)
            return float.NaN;

        double chanceChange = Math.Max(
            ChanceChangeFraction * (TensorPrimitives.Max(neighbours) - (double)TensorPrimitives.Min(neighbours)),
            float.Epsilon
        );
        double sum = 0;
        double weights = 0;
        foreach ((int across, int down) in Plane.Lines)
        {
            double before = plane[x - across, y - down];
            double after = plane[x + across, y + down];
            if (double.IsNaN(before + after))
                continue;
            double change = 1 + Math.Abs(after - before) / chanceChange;
            double weight = 1 / (change * change * (across * across + down * down));
            sum += weight * (before + after) / 2;
            weights += weight;
        }

        return (float)(sum / weights);
    }

    [MethodImpl(Simd.Hot)]
    private static void Fill(float[] pixels, int width, int height)
    {
        if (IsWhole(pixels))
            return;
        if (pixels.Length == 1)
        {
            pixels[0] = 0;
            return;
        }

        float[] coarse = Halve(pixels, width, height);
        int coarseWidth = Half(width);
        int coarseHeight = Half(height);
        Fill(coarse, coarseWidth, coarseHeight);

        // Holes are interpolated bilinearly from the four nearest coarse cells.
        for (int i = 0; i < pixels.Length; i++)
        {
            if (float.IsFinite(pixels[i]))
                continue;
            int x = i % width;
            int y = i / width;
            int column = x / 2;
            int nextColumn = NeighbourCell(x, coarseWidth);
            int row = y / 2 * coarseWidth;
            int nextRow = NeighbourCell(y, coarseHeight) * coarseWidth;
            float inRow = float.Lerp(coarse[row + column], coarse[row + nextColumn], NeighbourFraction);
            float inNextRow = float.Lerp(coarse[nextRow + column], coarse[nextRow + nextColumn], NeighbourFraction);
            pixels[i] = float.Lerp(inRow, inNextRow, NeighbourFraction);
        }
    }

    /// <summary>The mean of the finite values in each 2 × 2 cell; NaN where there are none.</summary>
    [MethodImpl(Simd.Inline)]
    private static float[] Halve(float[] pixels, int width, int height)
    {
        int coarseWidth = Half(width);
        float[] coarse = new float[coarseWidth * Half(height)];
        float[] weights = new float[coarse.Length];
        for (int i = 0; i < pixels.Length; i++)
        {
            if (!float.IsFinite(pixels[i]))
                continue;
            int x = i % width;
            int y = i / width;
            int cell = y / 2 * coarseWidth + x / 2;

            // Summed in quarters, which cannot overflow.
            coarse[cell] += pixels[i] / 4;
            weights[cell] += 0.25f;
        }

        TensorPrimitives.Divide(coarse, weights, coarse);
        return coarse;
    }

    [MethodImpl(Simd.Inline)]
    private static int Half(int length) => (length + 1) / 2;

    /// <summary>The nearer of the two cells beside a pixel's own: before it for an even position, after it for an odd one.</summary>
    [MethodImpl(Simd.Inline)]
    private static int NeighbourCell(int position, int cellCount)
    {
        int direction = position % 2 * 2 - 1;
        return Math.Clamp(position / 2 + direction, 0, cellCount - 1);
    }
}
