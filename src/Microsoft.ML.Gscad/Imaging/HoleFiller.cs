using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Fills values that are not finite with a smooth guess, from ever coarser averages of what surrounds them.</summary>
internal static class HoleFiller
{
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

        int coarseWidth = (width + 1) / 2,
            coarseHeight = (height + 1) / 2;
        float[] coarse = new float[coarseWidth * coarseHeight],
            counts = new float[coarse.Length];
        for (int i = 0; i < pixels.Length; i++)
        {
            if (!float.IsFinite(pixels[i]))
                continue;
            int parent = i / width / 2 * coarseWidth + i % width / 2;
            (coarse[parent], counts[parent]) = (coarse[parent] + pixels[i] / 4, counts[parent] + 0.25f);
        }

        TensorPrimitives.Divide(coarse, counts, coarse);
        Fill(coarse, coarseWidth, coarseHeight);
        for (int i = 0; i < pixels.Length; i++)
        {
            if (float.IsFinite(pixels[i]))
                continue;
            int x = i % width,
                y = i / width;
            int besideX = Math.Clamp(x / 2 + x % 2 * 2 - 1, 0, coarseWidth - 1),
                besideY = Math.Clamp(y / 2 + y % 2 * 2 - 1, 0, coarseHeight - 1);
            float AlongRow(int row) =>
                float.Lerp(coarse[row * coarseWidth + x / 2], coarse[row * coarseWidth + besideX], 0.25f);
            pixels[i] = float.Lerp(AlongRow(y / 2), AlongRow(besideY), 0.25f);
        }
    }
}
