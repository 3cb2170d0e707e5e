using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Reads the noise off an image's flattest blocks, and holds the reading against the rest. See docs/images.md.</summary>
internal static class NoiseEstimator
{
    /// <summary>Bounds the time and memory that a large image takes.</summary>
    private const int MostBlocks = 1 << 16;

    /// <summary>Removing noise of this share of the image's range changes it by less than the eye can see: about 40 dB.</summary>
    private const double HarmlessShare = 0.012;

    /// <param name="image">With its holes filled.</param>
    /// <param name="known">The same, with NaN where a pixel is missing.</param>
    /// <param name="workers">The threads.</param>
    public static ImageNoise Estimate(FloatImage image, FloatImage known, Workers workers)
    {
        ImageNoise none = ImageNoise.White(0, image.ChannelCount);
        var levels = new ValueLevels(known);
        if (levels.IsBilevel)
            return none;
        if (PhotonCounts.Find(known, levels) is ImageNoise photons)
            return photons;
        if (Math.Min(image.Width, image.Height) < BlockSpectra.Side)
            return ImageNoise.White(Differences.Level(known, image.Width >= image.Height), image.ChannelCount);

        var choice = new BlockChoice(image, HoleFiller.Holes(known));
        if (choice.IsDrawing())
            return none;
        var blocks = new BlockSpectra(image, choice.Squares(BlockSpectra.Side, MostBlocks), workers);
        if (blocks.Count == 0)
            return none;

        BrightnessBand[] bands = BrightnessBand.Measure(blocks, workers);
        if (levels.IsPalette && WhiteNoise.IsDithering(bands))
            return none;
        return BestSupported(bands, known, choice, levels, workers);
    }

    /// <summary>Of the white and the correlated reading, the one that may remove more once each is cut down to its evidence.</summary>
    private static ImageNoise BestSupported(
        BrightnessBand[] bands,
        FloatImage known,
        BlockChoice choice,
        ValueLevels levels,
        Workers workers
    )
    {
        var evidence = new Lazy<NoiseEvidence>(() => new NoiseEvidence(choice, levels, workers));
        double harmless = HarmlessShare * levels.Range;
        ImageNoise Supported(ImageNoise reading)
        {
            if (reading.Strongest <= harmless)
                return reading;
            double trust = evidence.Value.Trust(reading);
            return trust == 1
                ? reading
                : reading.Doubted(double.Lerp(harmless, Math.Max(reading.StandardDeviation, harmless), trust));
        }

        ImageNoise white = WhiteNoise.Measure(bands, known);
        if (white.Strongest > harmless && WhiteNoise.IsContradicted(bands, levels))
            white = white.Doubted(harmless);
        else if (!WhiteNoise.IsBeyondDoubt(bands))
            white = Supported(white);
        if (bands.Length == 1 || CorrelatedNoise.Find(bands, choice.Image) is not ImageNoise found)
            return white;

        ImageNoise correlated = Supported(found);
        bool whiteIsSurer = correlated.IsUncertain && !white.IsUncertain && white.StandardDeviation > harmless;
        return whiteIsSurer || white.StandardDeviation > correlated.StandardDeviation ? white : correlated;
    }
}
