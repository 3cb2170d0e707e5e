using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Reads the noise off an image's flattest blocks: by channel, by frequency and by brightness. See docs/images.md.</summary>
internal static class NoiseEstimator
{
    /// <summary>Measured levels that differ by less than this factor count as the same.</summary>
    private const double DistinctLevels = 1.3;

    public static ImageNoise Estimate(FloatImage image, Workers workers)
    {
        if (Math.Min(image.Width, image.Height) < BlockSpectra.Side)
            return ImageNoise.White(AlongLines(image), image.ChannelCount);
        var blocks = new BlockSpectra(image, workers);
        if (blocks.Count == 0)
            return ImageNoise.White(0, image.ChannelCount);
        BrightnessBand[] bands = BrightnessBand.Measure(blocks, workers);
        return (bands.Length > 1 ? Correlated(bands, image) : null) ?? White(bands, blocks);
    }

    /// <summary>White noise is read at the highest frequencies, which an image's own detail reaches least.</summary>
    private static ImageNoise White(BrightnessBand[] bands, BlockSpectra blocks)
    {
        static double High(BrightnessBand band) => band.Level(7, 10);

        BrightnessBand[] trusted = [.. bands.Where(band => High(band) > 0 && band.Level(3, 5) < 1.4 * High(band))];
        if (trusted.Length == 0 && blocks.FlatShare > 0.05)
            return ImageNoise.White(0, blocks.ChannelCount); // Flat areas and edges, as in a drawing.
        if (trusted.Length == 0)
            trusted = [bands.MinBy(High)!];

        (double level, BrightnessCurve? curve) = FitLevels(trusted, High);
        level *= bands.Length > 1 ? QuietestDirection(trusted) : 1;
        double[][] spectra =
        [
            .. Enumerable
                .Range(0, blocks.ChannelCount)
                .Select(channel =>
                    BlockSpectra.Flat(
                        Median(trusted, band =>
                            BlockSpectra.RingMean(band.Spectra[channel], 7, 10)
                            * (High(band) > 0 ? Math.Pow(level / High(band), 2) : 1)
                        )
                    )
                ),
        ];
        return new ImageNoise(spectra, correlated: false, curve);
    }

    /// <summary>White noise is the same in every direction, so a clear excess in one is the picture's own. Returns the share that remains.</summary>
    private static double QuietestDirection(BrightnessBand[] bands)
    {
        double Share(Func<int, int, bool> inSector) =>
            Math.Sqrt(
                Median(bands, band =>
                    band.Spectra[0]
                        .Where((_, frequency) => inSector(frequency % BlockSpectra.Side, frequency / BlockSpectra.Side))
                        .Average() / BlockSpectra.RingMean(band.Spectra[0], 7, 10)
                )
            );

        double share = Math.Min(
            Share((across, down) => across >= 5 && down <= 2),
            Share((across, down) => down >= 5 && across <= 2)
        );
        return share < 0.95 ? share : 1;
    }

    /// <summary>
    /// A falling spectrum is noise, not texture, if it levels off toward low frequencies and its coefficients are Gaussian.
    /// JPEG's rounding spoils the second sign, so where its grid shows, the first is held to more strictly instead.
    /// </summary>
    private static ImageNoise? Correlated(BrightnessBand[] bands, FloatImage image)
    {
        static double Middle(BrightnessBand band) => band.Level(3, 5);

        BrightnessBand[] plainest =
        [
            .. bands
                .Where(band => Middle(band) > 0)
                .OrderBy(band => band.Level(2, 2) / Middle(band))
                .Take((bands.Length + 1) / 2),
        ];
        if (plainest.Length == 0)
            return null;
        double[][] shapes =
        [
            .. Enumerable
                .Range(0, image.ChannelCount)
                .Select(channel =>
                    Enumerable
                        .Range(0, BlockSpectra.Length)
                        .Select(frequency =>
                            Median(plainest, band => band.Spectra[channel][frequency] / Math.Pow(Middle(band), 2))
                        )
                        .ToArray()
                ),
        ];
        double Ring(int ring) => BlockSpectra.RingMean(shapes[0], ring, ring);
        double floor = Ring(9),
            slope = Math.Sqrt((Ring(2) - floor) / (Ring(4) - floor)),
            peakedness = Median(plainest, band => band.Peakedness);
        bool falls = Ring(4) > 2 * floor,
            gaussian = peakedness < 1.08 && slope < 3.5;
        if (!falls || !(gaussian || (slope < 2.2 && JpegGrid.Shows(image))))
            return null;

        BrightnessBand[] trusted =
        [
            .. bands.Where(band => Middle(band) > 0 && band.Peakedness < 1.1 * Math.Max(peakedness, 1)),
        ];
        (double level, BrightnessCurve? curve) = FitLevels(trusted, Middle);
        return new ImageNoise(
            [
                .. shapes.Select(shape =>
                    WithLowestFrequencies(shape).Select(variance => variance * level * level).ToArray()
                ),
            ],
            correlated: true,
            curve
        );
    }

    /// <summary>Shading swamps the lowest frequencies even in flat blocks, so they continue the trend of the next ones.</summary>
    private static double[] WithLowestFrequencies(double[] shape)
    {
        double second = BlockSpectra.RingMean(shape, 2, 2),
            rise = Math.Clamp(second / Math.Max(BlockSpectra.RingMean(shape, 3, 3), 1e-300), 1, 4);
        double[] bounded =
        [
            .. shape.Select(
                (variance, frequency) =>
                    BlockSpectra.Ring(frequency) == 1 ? Math.Min(variance, second * rise) : variance
            ),
        ];
        bounded[0] = BlockSpectra.RingMean(bounded, 1, 1) * Math.Sqrt(rise);
        return bounded;
    }

    private static (double Level, BrightnessCurve? Curve) FitLevels(
        BrightnessBand[] bands,
        Func<BrightnessBand, double> measure
    )
    {
        double typical = Median(bands, measure);
        double[] levels = [.. bands.Select(measure)];

        // Texture can only raise a band's reading, so a lone peak is cut down to its neighbours.
        levels =
        [
            .. levels.Select(
                (level, i) =>
                    i > 0 && i < levels.Length - 1 ? Math.Min(level, Math.Max(levels[i - 1], levels[i + 1])) : level
            ),
        ];
        return levels.Max() <= DistinctLevels * levels.Min()
            ? (typical, null)
            : (
                typical,
                new BrightnessCurve(
                    [.. bands.Select(band => band.Brightness)],
                    [.. levels.Select(level => (float)Math.Max(level / typical, 0.05))]
                )
            );
    }

    /// <summary>Weighted by the bands' block counts.</summary>
    private static double Median(BrightnessBand[] bands, Func<BrightnessBand, double> measure)
    {
        int half = bands.Sum(band => band.BlockCount) / 2;
        return measure(bands.OrderBy(measure).First(band => (half -= band.BlockCount) <= 0));
    }

    /// <summary>For an image too thin for a block: the median second difference along its length.</summary>
    private static double AlongLines(FloatImage image)
    {
        (int step, int length) = image.Width >= image.Height ? (1, image.Width) : (image.Width, image.Height);
        double[] bends =
        [
            .. image
                .Channels.SelectMany(pixels =>
                    Enumerable
                        .Range(0, pixels.Length)
                        .Where(i => i / step % length >= 2)
                        .Select(i => Math.Abs(pixels[i] - 2.0 * pixels[i - step] + pixels[i - 2 * step]))
                )
                .Order(),
        ];
        return bends.Length < 16 ? 0 : bends[bends.Length / 2] / (0.6745 * Math.Sqrt(6));
    }
}
