using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Searches for the atoms under the rule that its caller names, and makes them a model.</summary>
internal sealed class DictionaryLearner
{
    private readonly TrainingData _data;
    private readonly LearningProblem _problem;
    private readonly Search _search;
    private readonly LearningState _state;
    private readonly FitCheckpoint? _checkpoint;

    /// <param name="data">At least one row is usable.</param>
    /// <param name="problem">What to learn.</param>
    /// <param name="createRule">How to learn it.</param>
    /// <param name="checkpoint">Where the state is resumed from and saved; null for nowhere.</param>
    /// <param name="start">A search to go on from; null for a new one.</param>
    public DictionaryLearner(
        TrainingData data,
        LearningProblem problem,
        RuleFactory createRule,
        FitCheckpoint? checkpoint = null,
        LearningState? start = null
    )
    {
        _data = data;
        _problem = problem;
        _checkpoint = checkpoint;
        _search = new Search(problem, createRule(problem), data.Source, data.Name, data.Sample);
        _search.CheckMemory();
        _state = start ?? checkpoint?.Resume(problem) ?? _search.Begin();
    }

    /// <summary>Learns only atoms, from signals that need no more preparation than the options' centring.</summary>
    public static LearnedModel Learn(
        ReadOnlyMemory<float> signals,
        int signalLength,
        GscadLearningOptions options,
        RuleFactory createRule
    )
    {
        var data = TrainingData.Read(signals, signalLength, options);
        if (data.Sample.Count == 0)
            return FlatModel(data, options);

        var learner = new DictionaryLearner(data, data.Problem(options, GivenCentring(options)), createRule);
        learner.Run();
        return learner.Finish().Model;
    }

    public void Run() => _search.Run(_state, AfterIteration);

    /// <summary>For rows that lie in a subspace: see <see cref="CompactSearch"/>.</summary>
    public void TryOneAtomPerDimension(int? rankOfRows)
    {
        if (
            (CompactSearch.RankOf(_state.Dictionary, _problem.Workers) ?? rankOfRows) is int rank
            && CompactSearch.TryReplace(_problem, _search, _data.Sample, _state, rank)
        )
            Run();
    }

    /// <summary>Codes the rows once more, to count each atom's usage, and orders the atoms by it.</summary>
    public LearnedAtoms Finish()
    {
        IterationStatistics lastPass = _search.Measure(_state, RowSubset.All);
        long[] usage = [.. lastPass.Usage.Select((count, atom) => (long)count + _problem.EarlierUsage(atom))];
        int[] kept = AtomsWithinLimit(_problem, usage);
        int inPlace = _problem.Options.KeepsAtomOrder ? _problem.KeptAtoms : 0;
        int[] order = [.. kept.Take(inPlace), .. kept.Skip(inPlace).OrderByDescending(atom => usage[atom])];

        int dropped = usage.Length - kept.Length;
        SizeChanges changes = _state.SizeChanges with { OverLimit = _state.SizeChanges.OverLimit + dropped };
        double workingNoise = _search.Rule.Noise(_state, lastPass.Totals);
        var summary = new GscadTrainingSummary(
            changes,
            _data.Survey.Counts,
            (long)lastPass.Totals.Rows,
            _state.History,
            order.Select(atom => usage[atom])
        )
        {
            StopReason = _state.StopReason ?? GscadStopReason.IterationLimit,
            NoiseStandardDeviation = _problem.Options.NoiseStandardDeviation
                ?? workingNoise * _problem.Preprocessing.TypicalScale,
        };

        SparseDictionary dictionary = _state.Dictionary.Select(order);
        var model = new LearnedModel(dictionary, _problem.Preprocessing, _search.FinalCoder(_state), summary)
        {
            LongestOrdinaryCode = lastPass.Totals.LongestOrdinaryCode,
        };
        return new LearnedAtoms(model, lastPass.Totals, workingNoise);
    }

    /// <summary>Flat rows need only the flat atom, which is the first cosine.</summary>
    public static LearnedModel FlatModel(TrainingData data, GscadLearningOptions options)
    {
        RowCounts rows = data.Survey.Counts;
        if (rows.Constant == 0)
            throw data.NothingToLearn();

        int length = data.SignalLength;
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
        SparseCoder coder = SparseCoder.Omp(maximumAtoms: 1).WithNonNegative(options.NonNegative);
        return new LearnedModel(dictionary, GivenCentring(options), coder, summary);
    }

    /// <summary>The earlier model's atoms, then the most used. Only the paper's method, or an iteration limit, can leave too many.</summary>
    private static int[] AtomsWithinLimit(LearningProblem problem, long[] usage)
    {
        long Priority(int atom) => problem.IsKept(atom) ? long.MaxValue : usage[atom];

        return [.. Enumerable.Range(0, usage.Length).OrderByDescending(Priority).Take(problem.SizeLimit)];
    }

    private static Preprocessing GivenCentring(GscadLearningOptions options) =>
        options.Centering == GscadCentering.SignalMean ? Preprocessing.MeanRemoved : Preprocessing.None;

    private void AfterIteration()
    {
        _checkpoint?.Save(_problem, _state);
        _problem.Options.Progress?.Report(_state.History[^1]);
    }
}
