namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Measures white noise at the highest frequencies, which an image's own detail reaches least.</summary>
internal static class WhiteNoise
{
    /// <summary>White noise has a flat spectrum, so a band whose middle level is this many times its high level holds detail.</summary>
    private const double DetailRatio = 1.4;

    /// <summary>With no band that looks like noise, and more than this share of flat blocks, the image is a clean drawing.</summary>
    private const double DrawingFlatShare = 0.05;

    /// <summary>A direction's sector holds the frequencies from this index up along it...</summary>
    private const int SectorStart = 5;

    /// <summary>...and up to this index across it.</summary>
    private const int SectorWidth = 2;

    /// <summary>A direction is clearly quieter, and not so by chance, below this share of the level over all directions.</summary>
    private const double ClearlyQuieterShare = 0.95;

    public static ImageNoise Measure(BrightnessBand[] bands, BlockSpectra blocks)
    {
        BrightnessBand[] trusted = Array.FindAll(bands, LooksWhite);
        if (trusted.Length == 0)
        {
            if (blocks.FlatShare > DrawingFlatShare)
                return ImageNoise.White(0, blocks.ChannelCount);
            BrightnessBand quietest = bands.MinBy(band => band.HighLevel)!;
            trusted = [quietest];
        }

        (double level, BrightnessCurve? curve) = BrightnessCurve.Fit(trusted, band => band.HighLevel);
        if (bands.Length > 1)
            level *= QuietestDirectionShare(trusted);

        double[][] spectra = new double[blocks.ChannelCount][];
        for (int channel = 0; channel < spectra.Length; channel++)
        {
            double variance = BrightnessBand.Median(trusted, band => VarianceAtLevel(band, channel, level));
            spectra[channel] = BlockSpectra.Flat(variance);
        }

        return new ImageNoise(spectra, correlated: false, curve);
    }

    private static bool LooksWhite(BrightnessBand band) =>
        band.HighLevel > 0 && band.MiddleLevel < DetailRatio * band.HighLevel;

    /// <summary>A channel's variance, once the band is scaled so that its first channel has the given level.</summary>
    private static double VarianceAtLevel(BrightnessBand band, int channel, double level)
    {
        double scale = band.HighLevel > 0 ? Math.Pow(level / band.HighLevel, 2) : 1;
        return band.HighVariance(channel) * scale;
    }

    /// <summary>White noise is the same in every direction, so a clear excess in one is the picture's own. Returns the share that remains.</summary>
    private static double QuietestDirectionShare(BrightnessBand[] bands)
    {
        double horizontal = SectorShare(bands, horizontal: true);
        double vertical = SectorShare(bands, horizontal: false);
        double share = Math.Min(horizontal, vertical);
        return share < ClearlyQuieterShare ? share : 1;
    }

    /// <summary>The level in one direction's sector, as a share of the level over all high frequencies.</summary>
    private static double SectorShare(BrightnessBand[] bands, bool horizontal)
    {
        double VarianceShare(BrightnessBand band)
        {
            IEnumerable<double> sector = band.Spectra[0].Where((_, frequency) => IsInSector(frequency, horizontal));
            return sector.Average() / band.HighVariance(0);
        }

        return Math.Sqrt(BrightnessBand.Median(bands, VarianceShare));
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
