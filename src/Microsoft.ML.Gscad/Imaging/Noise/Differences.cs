namespace Microsoft.ML.Gscad.Imaging;

/// <summary>A rough level of white noise, from the median second difference of neighbouring values. It needs no whole block.</summary>
internal static class Differences
{
    /// <summary>The median magnitude of a standard Gaussian.</summary>
    public const double GaussianMedianMagnitude = 0.6745;

    /// <summary>With fewer differences than this, their median says too little, and the level is zero.</summary>
    private const int Fewest = 16;

    private const int MostPerChannel = 1 << 13;

    /// <summary>The variance of a second difference of unit white noise: 1² + 2² + 1².</summary>
    private const double SecondDifferenceVariance = 6;

    /// <summary>Differences that touch a value that is not finite, or one of <paramref name="ignored"/>, are skipped.</summary>
    public static double Level(FloatImage image, bool alongRows, params ReadOnlySpan<float> ignored)
    {
        int step = alongRows ? 1 : image.Width;
        int length = alongRows ? image.Width : image.Height;
        List<double> differences = [];
        foreach (int i in new SeededRandom(0).EvenSample(image.PixelCount, MostPerChannel))
        {
            if (i / step % length < 2)
                continue;
            foreach (float[] pixels in image.Channels)
            {
                ReadOnlySpan<float> three = [pixels[i], pixels[i - step], pixels[i - 2 * step]];
                double difference = Math.Abs(three[0] - 2.0 * three[1] + three[2]);
                if (double.IsFinite(difference) && !three.ContainsAny(ignored))
                    differences.Add(difference);
            }
        }

        if (differences.Count < Fewest)
            return 0;

        differences.Sort();
        double median = differences[differences.Count / 2];
        return median / (GaussianMedianMagnitude * Math.Sqrt(SecondDifferenceVariance));
    }
}
