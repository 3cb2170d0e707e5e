namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Knows an image of a few photons a pixel by Poisson's law: its variance, in steps of its values, equals its mean. Its
/// dark areas are flat with zeros, so blocks cannot measure it.
/// </summary>
internal static class PhotonCounts
{
    /// <summary>From this mean count on, blocks read the noise well enough.</summary>
    private const double HighestMeanCount = 4;

    // The variance between neighbours over the mean count. The picture's own detail adds a little.
    private const double LowestDispersion = 0.85;
    private const double HighestDispersion = 1.3;

    /// <summary>Independent counts differ as much two pixels apart as one, to within this fraction. Dithering and drawings do not.</summary>
    private const double IndependenceTolerance = 0.12;

    /// <summary>Emptier patches are filtered as if they had this count, so that a lone photon is not kept as a star.</summary>
    private const float DarkestCount = 0.3f;

    /// <summary>Counts of one or two have longer tails than a Gaussian's, and are filtered for a level this much higher.</summary>
    private const double TailAllowance = 1.14;

    /// <summary>Null if the values are not such counts.</summary>
    /// <param name="image">NaN where a pixel is missing.</param>
    /// <param name="levels">Its values.</param>
    public static ImageNoise? Find(FloatImage image, ValueLevels levels)
    {
        double step = levels.Step;
        bool mayBeCounts = levels.Range / step < 2 * levels.Count;
        if (!mayBeCounts || levels.Mean - levels.Lowest > HighestMeanCount * step)
            return null;

        (double mean, double nearVariance) = Moments(image, distance: 1);
        (_, double fartherVariance) = Moments(image, distance: 2);
        double meanCount = (mean - levels.Lowest) / step;
        double dispersion = nearVariance / (step * step * meanCount);
        bool isIndependent = Math.Abs(fartherVariance / nearVariance - 1) < IndependenceTolerance;
        if (!isIndependent || dispersion is not (> LowestDispersion and < HighestDispersion))
            return null;

        // Brightness is the first opponent channel: the channels' mean, times the root of their number.
        float[] counts = [DarkestCount / 2, DarkestCount, (float)(levels.Range / step)];
        float[] brightnesses = Array.ConvertAll(counts, count =>
            (float)((levels.Lowest + count * step) * Math.Sqrt(image.ChannelCount))
        );
        float[] relativeLevels = Array.ConvertAll(counts, count =>
            (float)(TailAllowance * Math.Sqrt(Math.Max(count, DarkestCount) / meanCount))
        );
        var curve = new BrightnessCurve(brightnesses, relativeLevels);
        return ImageNoise.White(step * Math.Sqrt(meanCount), image.ChannelCount, curve).WithLeastValue(levels.Lowest);
    }

    /// <summary>The mean, and half the mean squared difference between values this far apart in a row.</summary>
    private static (double Mean, double Variance) Moments(FloatImage image, int distance)
    {
        double sum = 0;
        double squares = 0;
        long count = 0;
        foreach (float[] pixels in image.Channels)
        {
            for (int i = distance; i < pixels.Length; i++)
            {
                double difference = (double)pixels[i] - pixels[i - distance];
                if (!double.IsFinite(difference))
                    continue;
                sum += pixels[i];
                squares += difference * difference;
                count++;
            }
        }

        return (sum / count, squares / (2 * count));
    }
}
