using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The one learning loop: it asks a source for statistics, and a rule for the next dictionary.</summary>
internal static class DictionaryLearner
{
    public static LearnedModel Learn(ReadOnlyMemory<float> signals, int signalLength, GscadLearningOptions options) =>
        Learn(
            new BlockSignalSource(
                signalLength,
                [signals],
                new Workers(options.NumberOfThreads, options.CancellationToken)
            ),
            options,
            "The data"
        );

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

        int sampleSize = options.SampleSize
            ?? Math.Min(
                Math.Max(options.UseAllRows ? 16_384 : 65_536, 8 * (options.GivenAtomCount ?? 0)),
                (1 << 24) / length
            );
        SignalSurvey survey = source.Survey(sampleSize, options.Seed ?? 0);
        if (survey.Counts.Usable == 0)
            return earlier is null && survey.Counts.Constant > 0
                ? ConstantModel(survey.Counts, length, options)
                : throw NothingToLearn(sourceName, survey.Counts);

        var workers = new Workers(options.NumberOfThreads, options.CancellationToken);
        var sample = new TrainingSample(survey.Sample, length);
        var problem = new LearningProblem(
            options,
            length,
            earlier?.Preprocessing ?? sample.ChoosePreprocessing(options),
            earlier,
            workers
        )
        {
            ReadsPastSample = options.UseAllRows && survey.Counts.Usable > sample.Count,
        };
        int firstRows = Math.Min(Math.Max(options.Schedule.FirstRows, 6 * (options.GivenAtomCount ?? 0)), sample.Count);
        ISignalSource first = new BlockSignalSource(length, [survey.Sample.AsMemory(0, firstRows * length)], workers);
        ISignalSource sampled = new BlockSignalSource(length, [survey.Sample], workers),
            all = problem.ReadsPastSample ? source : sampled;
        ILearningRule rule = options.Method == GscadMethod.Paper ? new PaperRule(problem) : new AdaptiveRule(problem);

        ulong identity = Checkpoint.Identify(problem, survey);
        LearningState state = checkpoint?.Resume(identity, problem) ?? Begin(problem, rule, sample);
        while (state.StopReason is null && state.History.Count < options.IterationLimit)
        {
            RoundRequest request = rule.Plan(state);
            RoundStatistics statistics = Collect(
                state.Scope switch
                {
                    RowScope.FirstRows => first,
                    RowScope.Sample => sampled,
                    _ => all,
                },
                request,
                sourceName
            );
            problem.RecallEarlierRows(statistics);
            double objective = rule.Advance(state, request, statistics);
            state.History.Add(new GscadIteration(state.History.Count + 1, state.Dictionary.AtomCount, objective));
            checkpoint?.Save(identity, state);
            options.Progress?.Report(state.History[^1]);
        }

        return Finish(
            problem,
            rule,
            state,
            Collect(all, new RoundRequest(state.Dictionary, problem.Preprocessing, rule.FinalCoder(state)), sourceName),
            survey.Counts
        );
    }

    private static RoundStatistics Collect(ISignalSource source, RoundRequest request, string sourceName) =>
        source.Collect(request) is { Totals.Rows: > 0 } statistics
            ? statistics
            : throw new InvalidOperationException(
                $"{sourceName} had rows at first, but none in a later pass. To use all rows, the data must be readable more than once."
            );

    private static LearningState Begin(LearningProblem problem, ILearningRule rule, TrainingSample sample)
    {
        SparseDictionary start = problem.Earlier?.Dictionary
            ?? StartingAtoms.Create(problem.Options, sample, problem.Preprocessing, problem.SizeLimit);
        var state = new LearningState(start) { TypicalNorm = sample.MedianNorm(problem.Preprocessing) };
        state.WorkingNoise = state.TypicalNorm / Math.Sqrt(problem.SignalLength) / 2;
        rule.Begin(state);
        return state;
    }

    private static LearnedModel Finish(
        LearningProblem problem,
        ILearningRule rule,
        LearningState state,
        RoundStatistics lastPass,
        RowCounts rows
    )
    {
        long Usage(int atom) =>
            (long)lastPass.Usage[atom]
            + (atom < problem.KeptAtoms ? problem.Earlier?.Summary?.AtomUsage[atom] ?? 0 : 0);

        // Only the paper's method, or an iteration limit, can leave too many.
        int count = state.Dictionary.AtomCount,
            excess = Math.Max(count - problem.SizeLimit, 0);
        int[] order =
        [
            .. Enumerable
                .Range(0, count)
                .OrderByDescending(atom => atom < problem.KeptAtoms ? long.MaxValue : Usage(atom))
                .SkipLast(excess)
                .OrderByDescending(Usage),
        ];
        var summary = new GscadTrainingSummary(
            state.Ledger with
            {
                OverLimit = state.Ledger.OverLimit + excess,
            },
            rows,
            (long)lastPass.Totals.Rows,
            state.History,
            order.Select(Usage)
        )
        {
            StopReason = state.StopReason ?? GscadStopReason.IterationLimit,
            NoiseStandardDeviation = rule.Noise(state, lastPass.Totals),
        };
        return new LearnedModel(state.Dictionary.Select(order), problem.Preprocessing, rule.FinalCoder(state), summary)
        {
            LongestOrdinaryCode = lastPass.Totals.LongestOrdinaryCode,
        };
    }

    /// <summary>Flat rows need only the flat atom, which is the first cosine.</summary>
    private static LearnedModel ConstantModel(RowCounts rows, int length, GscadLearningOptions options)
    {
        int count = options.MinimumAtomCount;
        var summary = new GscadTrainingSummary(
            new AtomLedger(count),
            rows,
            rows.Constant,
            [],
            [rows.Constant, .. new long[count - 1]]
        )
        {
            NoiseStandardDeviation = options.NoiseStandardDeviation ?? 0,
        };
        Preprocessing preprocessing =
            options.Centering == GscadCentering.SignalMean ? Preprocessing.MeanRemoved : Preprocessing.None;
        return new LearnedModel(
            new SparseDictionary(StartingAtoms.Cosines(count, length), length),
            preprocessing,
            SparseCoder.Omp(maximumAtoms: 1),
            summary
        );
    }

    private static InvalidOperationException NothingToLearn(string sourceName, RowCounts rows) =>
        new(
            $"{sourceName} has nothing to learn from: of {rows.Total} rows, {rows.Zero + rows.Constant} are flat and {rows.Unusable} hold an infinity or only NaN. "
                + "Give at least one finite row whose entries differ."
        );
}
