using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The one learning loop: it asks a source for statistics, and a rule for the next dictionary.</summary>
internal static class DictionaryLearner
{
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

        var sample = new TrainingSample(survey.Sample, length);
        Preprocessing preprocessing = earlier?.Preprocessing ?? sample.ChoosePreprocessing(options);
        var workers = new Workers(options.NumberOfThreads, options.CancellationToken);
        var problem = new LearningProblem(options, length, preprocessing, earlier, workers)
        {
            ReadsPastSample = options.UseAllRows && survey.Counts.Usable > sample.Count,
        };
        ILearningRule rule = ChooseRule(problem);
        var rows = new TrainingRows(source, sourceName, survey.Sample, problem, rule.FirstRowCount);

        ulong identity = Checkpoint.Identify(problem, survey);
        LearningState state = checkpoint?.Resume(identity, problem) ?? Begin(problem, rule, sample);
        while (state.StopReason is null && state.History.Count < options.IterationLimit)
        {
            RunRound(problem, rule, rows, state);
            checkpoint?.Save(identity, state);
            options.Progress?.Report(state.History[^1]);
        }

        return Finish(problem, rule, rows, state, survey.Counts);
    }

    private static ILearningRule ChooseRule(LearningProblem problem) =>
        problem.Options switch
        {
            { Method: GscadMethod.Paper } => new PaperRule(problem),
            { SignalKind: SignalKind.ImagePatches, NoiseStandardDeviation: double noise } => new PatchRule(
                problem,
                noise
            ),
            _ => new AdaptiveRule(problem),
        };

    private static LearningState Begin(LearningProblem problem, ILearningRule rule, TrainingSample sample)
    {
        SparseDictionary start = problem.Earlier?.Dictionary ?? StartingAtoms.Create(problem, sample);
        var state = new LearningState(start) { TypicalNorm = sample.MedianNorm(problem.Preprocessing) };
        state.WorkingNoise = NoiseTracking.StartingLevel(state.TypicalNorm, problem.SignalLength);
        rule.Begin(state);
        return state;
    }

    private static void RunRound(LearningProblem problem, ILearningRule rule, TrainingRows rows, LearningState state)
    {
        RoundRequest request = rule.Plan(state);
        RoundStatistics statistics = rows.Collect(state.Rows, request);
        problem.RecallEarlierRows(statistics);
        double objective = rule.Advance(state, request, statistics);
        state.History.Add(new GscadIteration(state.History.Count + 1, state.Dictionary.AtomCount, objective));
    }

    /// <summary>Codes the rows once more, to count each atom's users, and orders the atoms by them.</summary>
    private static LearnedModel Finish(
        LearningProblem problem,
        ILearningRule rule,
        TrainingRows rows,
        LearningState state,
        RowCounts counts
    )
    {
        SparseCoder coder = rule.FinalCoder(state);
        RoundStatistics lastPass = rows.Collect(
            RowSubset.All,
            new RoundRequest(state.Dictionary, problem.Preprocessing, coder)
        );
        long[] usage = [.. lastPass.Usage.Select((users, atom) => (long)users + problem.EarlierUsage(atom))];

        int[] kept = AtomsWithinLimit(problem, usage);
        int[] mostUsedFirst = [.. kept.OrderByDescending(atom => usage[atom])];
        int dropped = usage.Length - kept.Length;
        SizeChanges changes = state.SizeChanges with { OverLimit = state.SizeChanges.OverLimit + dropped };

        var summary = new GscadTrainingSummary(
            changes,
            counts,
            (long)lastPass.Totals.Rows,
            state.History,
            mostUsedFirst.Select(atom => usage[atom])
        )
        {
            StopReason = state.StopReason ?? GscadStopReason.IterationLimit,
            NoiseStandardDeviation = rule.Noise(state, lastPass.Totals),
        };
        return new LearnedModel(state.Dictionary.Select(mostUsedFirst), problem.Preprocessing, coder, summary)
        {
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
        };
        var dictionary = new SparseDictionary(StartingAtoms.Cosines(count, length), length);
        Preprocessing preprocessing =
            options.Centering == GscadCentering.SignalMean ? Preprocessing.MeanRemoved : Preprocessing.None;
        return new LearnedModel(dictionary, preprocessing, SparseCoder.Omp(maximumAtoms: 1), summary);
    }

    private static InvalidOperationException NothingToLearn(string sourceName, RowCounts rows) =>
        new(
            $"{sourceName} has nothing to learn from: of {rows.Total} rows, {rows.Zero + rows.Constant} are flat and {rows.Unusable} hold an infinity or only NaN. "
                + "Give at least one finite row whose entries differ."
        );
}
