using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Fills values that are not finite with a smooth guess, from ever coarser averages of what surrounds them.</summary>
internal static class HoleFiller
{
    /// <summary>A pixel's centre lies this far from its coarse cell's centre toward the next one's.</summary>
    private const float NeighbourShare = 0.25f;

    public static bool IsWhole(float[] channel) => TensorPrimitives.IsFiniteAll<float>(channel);

    /// <summary>The image itself if it has no holes; else a filled copy.</summary>
    public static FloatImage Filled(FloatImage image)
    {
        if (image.Channels.All(IsWhole))
            return image;
        FloatImage filled = image.Copy();
        foreach (float[] channel in filled.Channels)
            Fill(channel, image.Width, image.Height);
        return filled;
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
            float inRow = float.Lerp(coarse[row + column], coarse[row + nextColumn], NeighbourShare);
            float inNextRow = float.Lerp(coarse[nextRow + column], coarse[nextRow + nextColumn], NeighbourShare);
            pixels[i] = float.Lerp(inRow, inNextRow, NeighbourShare);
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
