using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Tells from the pixels alone whether an image has been through JPEG, even if it was cropped since.</summary>
internal static class JpegGrid
{
    private const int Period = 8;

    public static bool Shows(FloatImage image) =>
        HasSeams(image, 1, image.Width) && HasSeams(image, image.Width, image.Height);

    /// <summary>At a block's edge, the step between two pixels is more often larger than the steps on both sides of it.</summary>
    [MethodImpl(Simd.Hot)]
    private static bool HasSeams(FloatImage image, int step, int length)
    {
        float[] pixels = image.Channels[image.ChannelCount / 2];
        double[] peaks = new double[Period],
            counts = new double[Period];
        for (int i = 0; i < pixels.Length; i++)
        {
            int position = i / step % length;
            if (position < 2 || position == length - 1)
                continue;
            float Step(int to) => Math.Abs(pixels[to] - pixels[to - step]);
            peaks[position % Period] += Step(i) > Math.Max(Step(i - step), Step(i + step)) ? 1 : 0;
            counts[position % Period]++;
        }

        // Far larger ratios come from drawings on a grid.
        double[] rates = [.. peaks.Zip(counts, (peak, count) => peak / count).Order()];
        return rates[^1] / rates[Period / 2] is > 1.2 and < 5;
    }
}
