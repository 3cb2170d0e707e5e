using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Reads the noise off an image's flattest blocks: by channel, by frequency and by brightness. See docs/images.md.</summary>
internal static class NoiseEstimator
{
    /// <summary>With fewer second differences than this, their median says too little, and the image counts as clean.</summary>
    private const int FewestDifferences = 16;

    /// <summary>The median magnitude of a standard Gaussian.</summary>
    private const double GaussianMedianMagnitude = 0.6745;

    /// <summary>The variance of a second difference of unit white noise: 1² + 2² + 1².</summary>
    private const double SecondDifferenceVariance = 6;

    public static ImageNoise Estimate(FloatImage image, Workers workers)
    {
        if (Math.Min(image.Width, image.Height) < BlockSpectra.Side)
            return ImageNoise.White(LevelOfThinImage(image), image.ChannelCount);

        var blocks = new BlockSpectra(image, workers);
        if (blocks.Count == 0)
            return ImageNoise.White(0, image.ChannelCount);

        BrightnessBand[] bands = BrightnessBand.Measure(blocks, workers);
        ImageNoise? correlated = bands.Length > 1 ? CorrelatedNoise.Find(bands, image) : null;
        return correlated ?? WhiteNoise.Measure(bands, blocks);
    }

    /// <summary>For an image too thin for a block: from the median second difference along its length.</summary>
    private static double LevelOfThinImage(FloatImage image)
    {
        int step = image.Width >= image.Height ? 1 : image.Width;
        int length = Math.Max(image.Width, image.Height);
        List<double> differences = [];
        foreach (float[] pixels in image.Channels)
        {
            for (int i = 0; i < pixels.Length; i++)
            {
                int position = i / step % length;
                if (position >= 2)
                    differences.Add(Math.Abs(pixels[i] - 2.0 * pixels[i - step] + pixels[i - 2 * step]));
            }
        }

        if (differences.Count < FewestDifferences)
            return 0;

        differences.Sort();
        double median = differences[differences.Count / 2];
        return median / (GaussianMedianMagnitude * Math.Sqrt(SecondDifferenceVariance));
    }
}
