namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Measures white noise at the highest frequencies, which an image's own detail reaches least.</summary>
internal static class WhiteNoise
{
    /// <summary>White noise has a flat spectrum, so a band whose middle level is this many times its high level holds detail.</summary>
    private const double DetailRatio = 1.4;

    /// <summary>No natural texture has a spectrum as flat as this.</summary>
    private const double FlatRatio = 1.12;

    /// <summary>Noise that is drawn apart for each channel keeps at least this fraction of its variance in a colour difference.</summary>
    private const double ColourVarianceFraction = 0.7;

    /// <summary>A band that is not as flat as that counts up to this many times the level of the loudest one that is.</summary>
    private const double LargestUnsureRise = 2.5;

    /// <summary>A white estimate is surer than a correlated one, so its curve may peak higher without a law to explain it.</summary>
    private const float HighestFromToneCurve = 3;

    /// <summary>Fine dots have a flat spectrum too, but leave most pixels alone: they read this many times above the typical pixel's noise.</summary>
    private const double DotsRatio = 2;

    /// <summary>No tone curve makes the highlights this many times as quiet as the rest.</summary>
    private const double ContradictingRatio = 6;

    /// <summary>Dithering pushes its error to high frequencies, and leaves the middle ones of a plain band under this fraction of their level.</summary>
    private const double DitheringRatio = 0.7;

    /// <summary>A direction's sector holds the frequencies from this index up along it...</summary>
    private const int SectorStart = 5;

    /// <summary>...and up to this index across it.</summary>
    private const int SectorWidth = 2;

    /// <summary>A direction is clearly quieter, and not so by chance, below this fraction of the level over all directions.</summary>
    private const double ClearlyQuieterFraction = 0.95;

    public static bool IsDithering(BrightnessBand[] bands)
    {
        double LowOverHigh(BrightnessBand band, int channel) =>
            Math.Sqrt(
                BlockSpectra.RingMean(band.Spectra[channel], firstRing: 3, lastRing: 4) / band.HighVariance(channel)
            );

        IEnumerable<int> channels = Enumerable.Range(0, bands[0].Spectra.Length);
        return channels.Any(channel => bands.Any(band => LowOverHigh(band, channel) < DitheringRatio));
    }

    /// <summary>Whether the spectrum is flat, or as strong in the colour differences as in brightness. A picture's detail is neither.</summary>
    public static bool IsBeyondDoubt(BrightnessBand[] bands)
    {
        BrightnessBand[] trusted = Trusted(bands);
        int last = bands[0].Spectra.Length - 1;
        bool isInEveryColour =
            last > 0
            && BrightnessBand.Median(trusted, band => band.HighVariance(last) / band.HighVariance(0))
                > ColourVarianceFraction;
        return isInEveryColour || BrightnessBand.Median(trusted, FallOf) < FlatRatio;
    }

    /// <summary>Whether a bright band is far quieter than the estimate, and too far from white for clipping to be the cause.</summary>
    public static bool IsContradicted(BrightnessBand[] bands, ValueLevels levels)
    {
        BrightnessBand[] trusted = Trusted(bands);
        double level = BrightnessBand.Median(trusted, band => band.HighLevel);
        double brightness = BrightnessBand.Median(trusted, band => band.Brightness);
        double white = levels.Highest * Math.Sqrt(bands[0].Spectra.Length);
        return bands.Any(band =>
            band.Brightness > brightness
            && ContradictingRatio * band.HighLevel < Math.Min(level, white - band.Brightness)
        );
    }

    public static ImageNoise Measure(BrightnessBand[] bands, double typicalPixel)
    {
        int channelCount = bands[0].Spectra.Length;
        BrightnessBand[] trusted = Trusted(bands);
        if (BrightnessBand.Median(trusted, band => band.HighLevel) == 0)
            return ImageNoise.White(0, channelCount);

        (double level, BrightnessCurve? curve) = BrightnessCurve.Fit(trusted, band => band.HighLevel);
        if (bands.Length > 1)
            level *= QuietestDirectionFraction(trusted);

        double[][] spectra = new double[channelCount][];
        for (int channel = 0; channel < spectra.Length; channel++)
        {
            double variance = BrightnessBand.Median(trusted, band => VarianceAtLevel(band, channel, level));
            spectra[channel] = BlockSpectra.Flat(variance);
        }

        var noise = new ImageNoise(spectra, correlated: false, curve?.WithPlausiblePeaks(HighestFromToneCurve));

        bool readsDots = typicalPixel > 0 && noise.Weakest > DotsRatio * typicalPixel;
        return readsDots ? ImageNoise.White(typicalPixel, channelCount) : noise;
    }

    private static double FallOf(BrightnessBand band) => band.MiddleLevel / band.HighLevel;

    /// <summary>Detail can only raise an estimate. So a band far above the others must be flat to count, and the quietest counts anyway.</summary>
    private static BrightnessBand[] Trusted(BrightnessBand[] bands)
    {
        double quietest = bands.Min(band => band.HighLevel);
        double surest = bands.Max(band => FallOf(band) < FlatRatio ? band.HighLevel : quietest);
        bool LooksWhite(BrightnessBand band) =>
            FallOf(band) < DetailRatio && band.HighLevel <= LargestUnsureRise * surest;

        double quietestWhite = bands.Where(LooksWhite).Min(band => (double?)band.HighLevel) ?? quietest;
        return Array.FindAll(bands, band => LooksWhite(band) || band.HighLevel <= quietestWhite);
    }

    /// <summary>A channel's variance, once the band is scaled so that its first channel has the given level.</summary>
    private static double VarianceAtLevel(BrightnessBand band, int channel, double level)
    {
        double scale = band.HighLevel > 0 ? Math.Pow(level / band.HighLevel, 2) : 1;
        return band.HighVariance(channel) * scale;
    }

    /// <summary>White noise is the same in every direction, so a clear excess in one is the picture's own. Returns the fraction that remains.</summary>
    private static double QuietestDirectionFraction(BrightnessBand[] bands)
    {
        double horizontal = SectorFraction(bands, horizontal: true);
        double vertical = SectorFraction(bands, horizontal: false);
        double fraction = Math.Min(horizontal, vertical);
        return fraction < ClearlyQuieterFraction ? fraction : 1;
    }

    /// <summary>The level in one direction's sector, as a fraction of the level over all high frequencies.</summary>
    private static double SectorFraction(BrightnessBand[] bands, bool horizontal)
    {
        double VarianceFraction(BrightnessBand band)
        {
            IEnumerable<double> sector = band.Spectra[0].Where((_, frequency) => IsInSector(frequency, horizontal));
            return sector.Average() / band.HighVariance(0);
        }

        return Math.Sqrt(BrightnessBand.Median(bands, VarianceFraction));
    }

    private static bool IsInSector(int frequency, bool horizontal)
    {
        int column = frequency % BlockSpectra.Side;
        int row = frequency / BlockSpectra.Side;
        int along = horizontal ? column : row;
        int across = horizontal ? row : column;
        return along >= SectorStart && across <= SectorWidth;
    }
}
