namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Tells correlated noise from texture, and measures it. A falling spectrum is noise if it levels off toward low frequencies
/// and its coefficients are Gaussian. JPEG's rounding spoils the second sign, so where its grid shows, the first is held to
/// more strictly instead.
/// </summary>
internal static class CorrelatedNoise
{
    /// <summary>The lowest ring of frequencies that shading does not swamp.</summary>
    public const int LowRing = 2;

    public const int MiddleRing = 4;

    /// <summary>So high that little but white noise reaches it.</summary>
    public const int FloorRing = 9;

    /// <summary>A spectrum falls if the variance of its middle ring is more than this many times the floor's.</summary>
    private const double FallingRatio = 2;

    /// <summary>Enlarging an image empties its floor to this far below the middle ring. It also spoils both other signs.</summary>
    private const double EnlargedRatio = 200;

    /// <summary>A spectrum levels off if, above the floor, its low ring is less than this many times as strong as its middle ring.</summary>
    private const double SteepestSlope = 3.5;

    /// <summary>The stricter limit for JPEG, where the slope is the only sign.</summary>
    private const double SteepestJpegSlope = 2.2;

    /// <summary>Strong compression wipes out the middle frequencies of noise too. Up to this slope, the rest of the image may still show that it is weak noise.</summary>
    private const double SteepestCompressedSlope = 3;

    /// <summary>Coefficients count as Gaussian below this <see cref="BrightnessBand.Peakedness"/>; a true Gaussian's is 1.</summary>
    private const double GaussianPeakedness = 1.08;

    /// <summary>A band this many times as peaked as the plainest ones holds texture, and its level is not used.</summary>
    private const double TexturePeakednessRatio = 1.1;

    /// <summary>Where the spectrum is continued toward zero frequency, its variance grows by at most this factor a ring.</summary>
    private const double SteepestRise = 4;

    /// <summary>A camera's tone curve makes some brightnesses up to this many times as noisy as the typical one.</summary>
    private const float HighestFromToneCurve = 1.8f;

    /// <summary>Null if the bands show white noise, or texture.</summary>
    public static CorrelatedEstimate? Find(BrightnessBand[] bands, FloatImage image)
    {
        BrightnessBand[] measurable = Array.FindAll(bands, band => band.MiddleLevel > 0);
        if (measurable.Length == 0)
            return null;

        // Detail is strongest at low frequencies, so the half of the bands with the least there is the plainest.
        int half = (bands.Length + 1) / 2;
        BrightnessBand[] plainest = [.. measurable.OrderBy(LowToMiddleRatio).Take(half)];
        double peakedness = BrightnessBand.Median(plainest, band => band.Peakedness);
        double[] brightnessShape = Shape(plainest, channel: 0);
        bool isNoise = IsNoise(brightnessShape, peakedness, image, SteepestJpegSlope);
        if (!isNoise && !IsNoise(brightnessShape, peakedness, image, SteepestCompressedSlope))
            return null;

        double texturePeakedness = TexturePeakednessRatio * Math.Max(peakedness, 1);
        BrightnessBand[] trusted = Array.FindAll(measurable, band => band.Peakedness < texturePeakedness);
        (double level, BrightnessCurve? curve) = BrightnessCurve.Fit(trusted, band => band.MiddleLevel);
        double[][] spectra =
        [
            .. Enumerable.Range(0, image.ChannelCount).Select(channel => Spectrum(Shape(plainest, channel), level)),
        ];
        var noise = new ImageNoise(spectra, correlated: true, curve?.WithPlausiblePeaks(HighestFromToneCurve));
        return new CorrelatedEstimate(
            noise,
            measurable.Min(LowToMiddleRatio),
            BrightnessBand.Median(measurable, LowToMiddleRatio),
            NeedsEvidence: !isNoise
        );
    }

    private static double LowToMiddleRatio(BrightnessBand band) => band.Level(LowRing, LowRing) / band.MiddleLevel;

    /// <summary>A channel's median spectrum, with each band scaled to a middle level of 1.</summary>
    private static double[] Shape(BrightnessBand[] bands, int channel)
    {
        double[] shape = new double[BlockSpectra.Length];
        for (int frequency = 0; frequency < shape.Length; frequency++)
        {
            double Scaled(BrightnessBand band) => band.Spectra[channel][frequency] / Math.Pow(band.MiddleLevel, 2);
            shape[frequency] = BrightnessBand.Median(bands, Scaled);
        }

        return shape;
    }

    private static bool IsNoise(double[] shape, double peakedness, FloatImage image, double steepestJpegSlope)
    {
        double low = BlockSpectra.RingMean(shape, LowRing);
        double middle = BlockSpectra.RingMean(shape, MiddleRing);
        double floor = BlockSpectra.RingMean(shape, FloorRing);
        bool falls = middle > FallingRatio * floor;
        if (!falls)
            return false;
        if (middle > EnlargedRatio * floor)
            return true;

        double slope = Math.Sqrt((low - floor) / (middle - floor));
        if (peakedness < GaussianPeakedness && slope < SteepestSlope)
            return true;
        return slope < steepestJpegSlope && JpegGrid.Shows(image);
    }

    private static double[] Spectrum(double[] shape, double level) =>
        Array.ConvertAll(WithLowestFrequencies(shape), variance => variance * level * level);

    /// <summary>Shading swamps the lowest frequencies even in flat blocks, so they continue the trend of the next ones.</summary>
    private static double[] WithLowestFrequencies(double[] shape)
    {
        double secondRing = BlockSpectra.RingMean(shape, 2);
        double thirdRing = Math.Max(BlockSpectra.RingMean(shape, 3), BlockSpectra.TinyVariance);
        double rise = Math.Clamp(secondRing / thirdRing, 1, SteepestRise);

        double[] bounded = [.. shape];
        for (int frequency = 0; frequency < bounded.Length; frequency++)
        {
            if (BlockSpectra.Ring(frequency) == 1)
                bounded[frequency] = Math.Min(shape[frequency], secondRing * rise);
        }

        bounded[0] = BlockSpectra.RingMean(bounded, 1) * Math.Sqrt(rise);
        return bounded;
    }
}
