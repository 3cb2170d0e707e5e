using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Series;

/// <summary>From a sample of series to the model of their windows.</summary>
internal static class DenoiserLearning
{
    private const int SampleCapacity = 1 << 16;
    private const int LongestStretch = 4096;

    /// <summary>Fewer windows cannot tell noise from signal.</summary>
    private const int FewestWindows = 24;

    /// <summary>The first atoms hold no more than this many values for each sample: more would memorise a short series.</summary>
    private const int AtomValuesPerSample = 2;

    /// <summary>Twice as many cosines as a window needs, and fewer for long windows, to bound the time.</summary>
    private const int AtomsPerDimension = 2;
    private const int MostAtomValues = 1 << 15;

    /// <summary>Of the windows' spread. Atoms learned to a finer fit take ten times as long.</summary>
    private const double LeastTrainingNoiseShare = 0.08;

    /// <summary>Overlapping windows average out the atoms' errors far more than the background's, so atoms deserve more weight than in one window.</summary>
    private const double OverlapBonus = 2.5;

    /// <summary>Where atoms have this weight, the background cannot speak for a longer window.</summary>
    private const double LeadingShare = 0.7;

    /// <summary>How often series with many gaps are filled before the last model is learned.</summary>
    private const int FillingRounds = 2;

    public static SeriesSample NewSample(SeriesLearningOptions options) =>
        new(SampleCapacity, LongestStretch, options.Seed ?? 0);

    /// <param name="stretches">From <see cref="NewSample"/>.</param>
    /// <param name="options">Validated.</param>
    /// <param name="sourceName">How errors name the series, at the start of a sentence.</param>
    /// <returns>A model with a denoiser and a summary.</returns>
    public static LearnedModel Learn(float[][] stretches, SeriesDenoisingOptions options, string sourceName)
    {
        var choice = new WindowChoice(stretches, options);
        int length = options.WindowLength ?? choice.Usual;
        var windows = TrainingWindows.Of(stretches, length, options);
        if (windows.Count < FewestWindows)
            throw TooLittle(sourceName, windows, options);

        double noise = options.NoiseStandardDeviation
            ?? SeriesNoise.Find(stretches, Math.Min(length, choice.Usual), options);
        if (windows.HaveGaps)
        {
            // Gaps in a regular pattern hide how neighbours relate. Straight lines say it roughly, and each model fills better than the last.
            float[][] filled = Array.ConvertAll(stretches, Bridged);
            for (int round = 0; round < FillingRounds; round++)
                filled = Filled(stretches, LearnWindows(TrainingWindows.Of(filled, length, options)), options);
            return LearnWindows(TrainingWindows.Of(filled, length, options));
        }

        LearnedModel model = LearnWindows(windows);
        if (options.WindowLength is not null || model.Denoiser!.AtomShare >= LeadingShare)
            return model;
        int chosen = choice.Choose(noise);
        return chosen == length ? model : LearnWindows(TrainingWindows.Of(stretches, chosen, options));

        LearnedModel LearnWindows(TrainingWindows training)
        {
            GscadLearningOptions learning = options.ForWindows(noise);
            learning.InitialDictionary = Cosines(training.Length, stretches.Sum(stretch => stretch.Length));

            learning.Centering = GscadCentering.SignalMean;
            PatchSchedule schedule = PatchSchedule.Thorough with
            {
                LeastNoise = LeastTrainingNoiseShare * training.Spread,
            };
            var data = TrainingData.Read(training.Values, training.Length, learning);
            LearnedModel learned = new VectorLearner(data, learning) { ForPatches = true }.Learn(
                PatchRule.Factory(schedule)
            );
            Denoiser denoiser = learned.Denoiser ?? throw TooLittle(sourceName, training, options);
            double atomShare = Math.Min(OverlapBonus * denoiser.AtomShare, 1);
            double gapShare = Math.Max(denoiser.GapAtomShare, atomShare);
            return learned with
            {
                Imputer = null,
                Denoiser = denoiser with { AtomShare = atomShare, GapAtomShare = gapShare },
            };
        }
    }

    private static float[] Bridged(float[] stretch)
    {
        float[] bridged = [.. stretch];
        Gaps.Bridge(bridged);
        return bridged;
    }

    private static float[][] Filled(float[][] stretches, LearnedModel model, SeriesLearningOptions options)
    {
        var averager = WindowAverager.For(model, options.Workers);
        return Array.ConvertAll(stretches, stretch =>
        {
            float[] estimate = new float[stretch.Length];
            averager.Denoise(stretch, estimate);
            float[] filled = [.. stretch];
            Vectors.FillGaps(filled, estimate);
            return filled;
        });
    }

    private static SparseDictionary Cosines(int length, int sampleCount)
    {
        int mostValues = Math.Min(AtomValuesPerSample * sampleCount, MostAtomValues);
        int count = Math.Min(AtomsPerDimension * length, mostValues / length);

        // Too few to span the window still start with its slowest waves. The first is flat, which no centred window needs.
        float[][] waves = StartingAtoms.Waves(Math.Max(count, length), length);
        return new SparseDictionary([.. waves.Skip(1).Take(count).SelectMany(wave => wave)], length);
    }

    private static InvalidOperationException TooLittle(
        string sourceName,
        TrainingWindows windows,
        SeriesDenoisingOptions options
    ) =>
        new(
            $"{sourceName} has too little to learn from: {windows.Count} windows of {windows.Length} samples are neither flat nor missing, and {FewestWindows} that differ are needed. "
                + (
                    options.WindowLength is null
                        ? "Give longer series, or more."
                        : $"Give longer series, or lower {nameof(options.WindowLength)}."
                )
        );
}
