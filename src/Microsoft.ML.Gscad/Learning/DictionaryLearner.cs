using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>One fit from start to end: survey the rows, search for the atoms, and make them a model.</summary>
internal static class DictionaryLearner
{
    /// <summary>Noise takes some of a non-negative signal below zero; centring takes half.</summary>
    private const double MostNegativeShare = 0.4;

    public static LearnedModel Learn(ReadOnlyMemory<float> signals, int signalLength, GscadLearningOptions options)
    {
        var workers = new Workers(options.NumberOfThreads, options.CancellationToken);
        return Learn(new BlockSignalSource(signalLength, [signals], workers), options, "The data");
    }

    /// <param name="source">The signals.</param>
    /// <param name="options">How to learn.</param>
    /// <param name="sourceName">How errors name the signals, at the start of a sentence.</param>
    /// <param name="earlier">A model to continue from.</param>
    public static LearnedModel Learn(
        ISignalSource source,
        GscadLearningOptions options,
        string sourceName,
        LearnedModel? earlier = null
    )
    {
        int length = source.SignalLength;
        options.Validate();
        options.Validate(length);
        Checkpoint? checkpoint = options.CheckpointPath is string path ? new Checkpoint(path) : null;

        SignalSurvey survey = source.Survey(options.SampleSizeFor(length), options.Seed ?? 0);
        if (survey.Counts.Usable == 0)
        {
            if (earlier is null && survey.Counts.Constant > 0)
                return ConstantModel(survey.Counts, length, options);
            throw NothingToLearn(sourceName, survey.Counts);
        }

        var workers = new Workers(options.NumberOfThreads, options.CancellationToken);
        var sample = new TrainingSample(survey.Sample, length, workers);
        if (options.NonNegative && sample.NegativeShare() > MostNegativeShare)
            throw new InvalidOperationException(
                $"{sourceName} lies about as much below zero as above it, or more, so {nameof(options.NonNegative)} atoms cannot add up to it. "
                    + "Give the values before any centring, or leave the option unset."
            );
        if (options.LearnsFeatures && earlier is null)
            options = FeatureLearning.WithEnoughAtoms(options, sample);
        bool mayScale = checkpoint?.AllowsScaling ?? true;
        Preprocessing preprocessing = earlier?.Preprocessing ?? sample.ChoosePreprocessing(options, mayScale);
        var problem = new LearningProblem(options, length, preprocessing, earlier, workers)
        {
            SampleRows = sample.Count,
            ReadsPastSample = options.UseAllRows && survey.Counts.Usable > sample.Count,
        };
        FitMemory.Check(sample.Count, length, StartingAtoms.CountFor(problem, sample));
        var search = new Search(problem, source, sourceName, sample);

        ulong identity = Checkpoint.Identify(problem, survey);
        LearningState state = checkpoint?.Resume(identity, problem) ?? search.Begin();
        void AfterRound()
        {
            checkpoint?.Save(identity, state, preprocessing.IsScaled);
            options.Progress?.Report(state.History[^1]);
        }

        search.Run(state, AfterRound);
        bool needsBackground = options.LearnsBackground && earlier is null;
        BackgroundFit? background = needsBackground ? BackgroundFit.Of(problem, sample) : null;
        if (background?.ClearRank is int rank && CompactSearch.TryReplace(problem, search, sample, state, rank))
            search.Run(state, AfterRound);
        LearnedModel model = Finish(problem, search, state, sample, background, survey.Counts);
        return options.LearnsFeatures ? FeatureLearning.WithCoder(model, problem, sample) : model;
    }

    /// <summary>Codes the rows once more, to count each atom's users, and orders the atoms by them.</summary>
    private static LearnedModel Finish(
        LearningProblem problem,
        Search search,
        LearningState state,
        TrainingSample sample,
        BackgroundFit? background,
        RowCounts counts
    )
    {
        RoundStatistics lastPass = search.Measure(state, RowSubset.All);
        long[] usage = [.. lastPass.Usage.Select((users, atom) => (long)users + problem.EarlierUsage(atom))];
        int[] kept = AtomsWithinLimit(problem, usage);
        int[] mostUsedFirst = [.. kept.OrderByDescending(atom => usage[atom])];
        int dropped = usage.Length - kept.Length;
        SizeChanges changes = state.SizeChanges with { OverLimit = state.SizeChanges.OverLimit + dropped };

        var model = new LearnedModel(
            state.Dictionary.Select(mostUsedFirst),
            problem.Preprocessing,
            search.FinalCoder(state),
            Summary: null
        );
        double workingNoise = search.Rule.Noise(state, lastPass.Totals);
        Assessment assessment = problem.Options.LearnsBackground
            ? Assessment.Of(problem, sample, background, model, lastPass.Totals, workingNoise)
            : new Assessment(Denoiser: null, workingNoise, GscadStructure.Unknown);

        var summary = new GscadTrainingSummary(
            changes,
            counts,
            (long)lastPass.Totals.Rows,
            state.History,
            mostUsedFirst.Select(atom => usage[atom])
        )
        {
            StopReason = state.StopReason ?? GscadStopReason.IterationLimit,
            NoiseStandardDeviation = problem.Options.NoiseStandardDeviation
                ?? assessment.Noise * problem.Preprocessing.TypicalScale,
            Structure = assessment.Structure,
        };
        return model with
        {
            Summary = summary,
            Denoiser = assessment.Denoiser,
            LongestOrdinaryCode = lastPass.Totals.LongestOrdinaryCode,
        };
    }

    /// <summary>The earlier model's atoms, then the most used. Only the paper's method, or an iteration limit, can leave too many.</summary>
    private static int[] AtomsWithinLimit(LearningProblem problem, long[] usage)
    {
        long Priority(int atom) => problem.IsKept(atom) ? long.MaxValue : usage[atom];

        return [.. Enumerable.Range(0, usage.Length).OrderByDescending(Priority).Take(problem.SizeLimit)];
    }

    /// <summary>Flat rows need only the flat atom, which is the first cosine.</summary>
    private static LearnedModel ConstantModel(RowCounts rows, int length, GscadLearningOptions options)
    {
        int count = options.MinimumAtomCount;
        long[] usage = new long[count];
        usage[0] = rows.Constant;
        var summary = new GscadTrainingSummary(new SizeChanges(count), rows, rows.Constant, iterations: [], usage)
        {
            NoiseStandardDeviation = options.NoiseStandardDeviation ?? 0,
            Structure = GscadStructure.LittleSparse,
        };
        float[] atoms = StartingAtoms.Cosines(count, length);
        if (options.NonNegative)
            TensorPrimitives.Max(atoms, 0, atoms);
        var dictionary = new SparseDictionary(atoms, length);
        Preprocessing preprocessing =
            options.Centering == GscadCentering.SignalMean ? Preprocessing.MeanRemoved : Preprocessing.None;
        SparseCoder coder = SparseCoder.Omp(maximumAtoms: 1).WithNonNegative(options.NonNegative);
        return new LearnedModel(dictionary, preprocessing, coder, summary);
    }

    private static InvalidOperationException NothingToLearn(string sourceName, RowCounts rows) =>
        new(
            $"{sourceName} has nothing to learn from: of {rows.Total} rows, {rows.Zero + rows.Constant} are flat and {rows.Unusable} hold an infinity or only NaN. "
                + "Give at least one finite row whose entries differ."
        );
}
