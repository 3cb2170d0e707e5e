using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Series;

/// <summary>From a sample of series to the model of their windows.</summary>
internal static class WindowLearning
{
    public const int SampleCapacity = 1 << 16;
    private const int LongestStretch = 4096;

    /// <summary>The first atoms hold no more than this many values for each sample: more would memorise a short series.</summary>
    private const int AtomValuesPerSample = 2;

    /// <summary>Twice as many cosines as a window needs, and fewer for long windows, to bound the time.</summary>
    private const int AtomsPerDimension = 2;
    private const int MostAtomValues = 1 << 15;

    /// <summary>Of the windows' standard deviation. Atoms learned to a finer fit take ten times as long.</summary>
    private const double LeastTrainingNoiseFraction = 0.08;

    /// <summary>Overlapping windows average out the atoms' errors far more than the prior's, so atoms deserve more weight than in one window.</summary>
    private const double OverlapBonus = 2.5;

    /// <summary>Where the atoms have this weight, the Gaussian prior alone cannot speak for a longer window.</summary>
    private const double LeadingWeight = 0.7;

    /// <summary>The true noise is under this many times its estimate, so a stronger component of the windows is signal.</summary>
    private const double NoiseMargin = 1.2;

    /// <summary>How often series with many missing values are imputed before the last model is learned.</summary>
    private const int ImputationIterations = 2;

    /// <summary>If fewer are missing, linear interpolation changes too little of the windows to matter.</summary>
    private const double FewMissingFraction = 0.05;

    public static SeriesSample NewSample(SeriesLearningOptions options) =>
        new(SampleCapacity, LongestStretch, options.Seed ?? 0);

    /// <param name="stretches">From <see cref="NewSample"/>.</param>
    /// <param name="options">Validated.</param>
    /// <param name="sourceName">How errors name the series, at the start of a sentence.</param>
    /// <param name="schedule">How long atoms are trained.</param>
    public static (SeriesModel Model, SeriesNoise Noise) Learn(
        float[][] stretches,
        SeriesDenoisingOptions options,
        string sourceName,
        PatchSchedule schedule
    )
    {
        int period = HeldReadings.PeriodOf(stretches);
        float[][] readings =
            period == 1 ? stretches : Array.ConvertAll(stretches, stretch => HeldReadings.Thinned(stretch, period));
        if (
            period > 1
            && TrainingWindows.Of(readings, options.WindowLength ?? WindowChoice.Shortest, options).Count
                < 2 * WindowChoice.FewestWindows
        )
            (period, readings) = (1, stretches);

        (SeriesModel model, SeriesNoise noise) = LearnReadings(readings, options, sourceName, schedule);
        string repeats = period > 1 ? $"Each reading is repeated for {period} samples. " : "";
        return (model with { Period = period }, noise with { Finding = repeats + noise.Finding });
    }

    private static (SeriesModel Model, SeriesNoise Noise) LearnReadings(
        float[][] stretches,
        SeriesDenoisingOptions options,
        string sourceName,
        PatchSchedule schedule
    )
    {
        var choice = new WindowChoice(stretches, options);
        int length = options.WindowLength ?? choice.Usual;
        var windows = TrainingWindows.Of(stretches, length, options);
        if (windows.Count < WindowChoice.FewestWindows)
            throw TooLittle(sourceName, windows, options);

        var noise = SeriesNoise.Find(stretches, Math.Min(length, choice.Usual), options);
        float[][] transformed = noise.Transform.AppliedTo(stretches);

        // A series that is flat but for its spikes has only them to learn from.
        if (TrainingWindows.Of(transformed, length, options).Count < WindowChoice.FewestWindows)
        {
            noise = noise with { Transform = noise.Transform with { SpikeHeight = SampleTransform.None.SpikeHeight } };
            transformed = noise.Transform.AppliedTo(stretches);
        }

        if (options.WindowLength is null && (noise.HasRoughCycles || length == WindowChoice.Shortest))
        {
            length = choice.ForCycles();

            // A cycle read backwards has the same harmonics, which gives a short series twice the windows to find them in.
            if (length > choice.Usual)
                transformed = [.. transformed, .. transformed.Select(stretch => Enumerable.Reverse(stretch).ToArray())];
        }

        return (
            new SeriesModel(
                LearnTransformed(transformed, length, noise.Level, options, sourceName, schedule),
                noise.Transform
            ),
            noise
        );
    }

    private static LearnedModel LearnTransformed(
        float[][] stretches,
        int length,
        double noise,
        SeriesDenoisingOptions options,
        string sourceName,
        PatchSchedule schedule
    )
    {
        var windows = TrainingWindows.Of(stretches, length, options);
        if (windows.HaveMissing)
        {
            // Missing values in a regular pattern hide how neighbours relate. Linear interpolation shows it roughly, and each model imputes better than the last.
            float[][] imputed = Array.ConvertAll(stretches, MissingSamples.Bridged);
            bool missesFew =
                stretches.Sum(stretch => stretch.AsSpan().Count(float.NaN))
                < FewMissingFraction * stretches.Sum(stretch => stretch.Length);
            for (int iteration = 0; iteration < (missesFew ? 0 : ImputationIterations); iteration++)
                imputed = Imputed(stretches, LearnWindows(TrainingWindows.Of(imputed, length, options)), options);
            return LearnWindows(TrainingWindows.Of(imputed, length, options));
        }

        LearnedModel model = LearnWindows(windows);
        var choice = new WindowChoice(stretches, options);
        if (options.WindowLength is not null || length != choice.Usual || model.Denoiser!.AtomWeight >= LeadingWeight)
            return model;
        int chosen = choice.Choose(noise);
        return chosen == length ? model : LearnWindows(TrainingWindows.Of(stretches, chosen, options));

        LearnedModel LearnWindows(TrainingWindows training)
        {
            GscadLearningOptions learning = options.ForWindows(noise);
            learning.InitialDictionary = Cosines(training.Length, stretches.Sum(stretch => stretch.Length));

            learning.Centering = GscadCentering.SignalMean;
            PatchSchedule aboveNoise = schedule with { LeastNoise = LeastTrainingNoiseFraction * training.Deviation };
            var data = TrainingData.Read(training.Values, training.Length, learning);
            if (data.Sample.Count == 0)
                throw TooLittle(sourceName, training, options);

            var stages = new RowStages(data, learning) { Rule = PatchRule.Factory(aboveNoise) };
            LearningProblem problem = stages.EvenNoise();
            LearnedModel learned = stages.Search(
                problem,
                PriorFit.Of(problem, data.Sample, largestNoise: NoiseMargin * noise)
            );
            Denoiser denoiser = learned.Denoiser ?? throw TooLittle(sourceName, training, options);
            double atomWeight = Math.Min(OverlapBonus * denoiser.AtomWeight, 1);
            double imputationWeight = Math.Max(denoiser.ImputationAtomWeight, atomWeight);
            return learned with
            {
                Denoiser = denoiser with { AtomWeight = atomWeight, ImputationAtomWeight = imputationWeight },
            };
        }
    }

    private static float[][] Imputed(float[][] stretches, LearnedModel model, SeriesLearningOptions options)
    {
        var averager = new WindowAverager(new SeriesModel(model, SampleTransform.None).NewDenoiser, options.Workers);
        return Array.ConvertAll(stretches, stretch =>
        {
            float[] estimate = new float[stretch.Length];
            averager.Denoise(stretch, estimate);
            float[] imputed = [.. stretch];
            Vectors.ReplaceMissing(imputed, estimate);
            return imputed;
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
            $"{sourceName} has too little to learn from: {windows.Count} windows of {windows.Length} samples are neither flat nor missing, and {WindowChoice.FewestWindows} that differ are needed. "
                + (
                    options.WindowLength is null
                        ? "Give longer series, or more."
                        : $"Give longer series, or lower {nameof(options.WindowLength)}."
                )
        );
}
