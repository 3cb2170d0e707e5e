namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Estimates the noise from an image's flattest blocks, and checks it against the rest. See docs/method-signals.md.</summary>
internal static class NoiseEstimator
{
    /// <summary>Bounds the time and memory that a large image takes.</summary>
    private const int MostBlocks = 1 << 16;

    /// <summary>Removing noise of this fraction of the image's range changes it by less than the eye can see: about 40 dB.</summary>
    private const double HarmlessFraction = 0.012;

    /// <summary>Below this fraction of that, an estimate may be a clean photograph's own grain or compression, and is never raised.</summary>
    private const double FaintFraction = 0.5;

    /// <param name="image">With its holes filled.</param>
    /// <param name="known">What was found before they were.</param>
    /// <param name="workers">The threads.</param>
    public static ImageNoise Estimate(FloatImage image, KnownPixels known, Workers workers)
    {
        ImageNoise none = ImageNoise.White(0, image.ChannelCount);
        ValueLevels levels = known.Levels;
        if (levels.IsBilevel)
            return none;
        if (known.Photons is ImageNoise photons)
            return photons;
        if (Math.Min(image.Width, image.Height) < BlockSpectra.Side)
            return ImageNoise.White(known.DifferenceLevel, image.ChannelCount);

        var choice = new BlockChoice(image, known.Holes);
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

    /// <summary>Of the white and the correlated estimate, the one that may remove more once each is cut down to its evidence.</summary>
    private static ImageNoise BestSupported(
        BrightnessBand[] bands,
        KnownPixels known,
        BlockChoice choice,
        ValueLevels levels,
        Workers workers
    )
    {
        var evidence = new Lazy<NoiseEvidence>(() => new NoiseEvidence(choice, levels, workers));
        double harmless = HarmlessFraction * levels.Range;
        ImageNoise Supported(ImageNoise estimate)
        {
            if (estimate.Strongest <= harmless)
                return estimate;
            double trust = evidence.Value.Trust(estimate);
            return trust == 1
                ? estimate
                : estimate.LoweredTo(double.Lerp(harmless, Math.Max(estimate.StandardDeviation, harmless), trust));
        }

        ImageNoise white = WhiteNoise.Measure(bands, known.DifferenceLevel);
        if (white.Strongest > harmless && WhiteNoise.IsContradicted(bands, levels))
            white = white.LoweredTo(harmless);
        else if (!WhiteNoise.IsBeyondDoubt(bands))
            white = Supported(white);
        if (bands.Length == 1 || CorrelatedNoise.Find(bands, choice.Image) is not CorrelatedEstimate found)
            return white;

        bool isFaint = found.Noise.StandardDeviation < FaintFraction * harmless;
        double correlatedTrust = isFaint ? 0 : evidence.Value.Trust(found.Noise);
        if (found.NeedsEvidence && (correlatedTrust == 0 || found.Noise.StandardDeviation > harmless))
            return white;

        ImageNoise correlated = Supported(found.Noise);
        bool whiteIsSurer = correlated.IsUncertain && !white.IsUncertain && white.StandardDeviation > harmless;
        return whiteIsSurer || white.StandardDeviation > correlated.StandardDeviation
            ? white
            : found.Corrected(correlated, correlatedTrust);
    }
}
