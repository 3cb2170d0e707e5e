namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Tells from the pixels alone whether an image has been through JPEG, even if it was cropped since.</summary>
internal static class JpegGrid
{
    /// <summary>The side of JPEG's blocks.</summary>
    private const int Period = 8;

    /// <summary>Seams show if jumps peak more than this many times as often at one phase of the period as at the median one.</summary>
    private const double WeakestSeams = 1.2;

    /// <summary>Ratios from here up come from drawings on a grid.</summary>
    private const double StrongestSeams = 5;

    public static bool Shows(FloatImage image) =>
        HasSeams(image, step: 1, length: image.Width) && HasSeams(image, step: image.Width, length: image.Height);

    /// <summary>At a block's edge, the jump between two pixels is more often larger than the jumps on both sides of it.</summary>
    [MethodImpl(Simd.Hot)]
    private static bool HasSeams(FloatImage image, int step, int length)
    {
        // The middle channel is green, which is the nearest to JPEG's luma.
        float[] pixels = image.Channels[image.ChannelCount / 2];
        float JumpTo(int pixel) => Math.Abs(pixels[pixel] - pixels[pixel - step]);

        double[] peaks = new double[Period];
        double[] counts = new double[Period];
        for (int i = 0; i < pixels.Length; i++)
        {
            int position = i / step % length;
            if (position < 2 || position == length - 1)
                continue;
            int phase = position % Period;
            bool isPeak = JumpTo(i) > Math.Max(JumpTo(i - step), JumpTo(i + step));
            peaks[phase] += isPeak ? 1 : 0;
            counts[phase]++;
        }

        double[] rates = [.. peaks.Zip(counts, (peak, count) => peak / count).Order()];
        double highestToMedian = rates[^1] / rates[Period / 2];
        return highestToMedian is > WeakestSeams and < StrongestSeams;
    }
}
