namespace Microsoft.ML.Gscad.Learning;

/// <summary>The loop that learns a dictionary from rows: it asks the rows for statistics, and a rule for the next dictionary.</summary>
internal sealed class Search
{
    private readonly LearningProblem _problem;
    private readonly TrainingSample _sample;
    private readonly IterationShortcuts? _shortcuts;

    /// <param name="problem">What to learn.</param>
    /// <param name="rule">How to learn it.</param>
    /// <param name="source">Every row.</param>
    /// <param name="sourceName">How errors name the rows, at the start of a sentence.</param>
    /// <param name="sample">A sample of them.</param>
    public Search(
        LearningProblem problem,
        ILearningRule rule,
        ISignalSource source,
        string sourceName,
        TrainingSample sample
    )
    {
        _problem = problem;
        _sample = sample;
        Rule = rule;
        Rows = new TrainingRows(source, sourceName, sample.Signals, problem, Rule.FirstRowCount);
        _shortcuts = Rule.CreateShortcuts(Rows);
    }

    public ILearningRule Rule { get; }

    public TrainingRows Rows { get; }

    public void CheckMemory() =>
        FitMemory.Check(_sample.Count, _problem.SignalLength, StartingAtoms.CountFor(_problem, Rule, _sample));

    public LearningState Begin()
    {
        SparseDictionary start = _problem.Earlier?.Dictionary ?? StartingAtoms.Create(_problem, Rule, _sample);
        var state = new LearningState(start) { TypicalNorm = _sample.MedianNorm(_problem.Preprocessing) };
        state.WorkingNoise = NoiseTracking.StartingLevel(state.TypicalNorm, _problem.SignalLength);
        Rule.Begin(state);
        return state;
    }

    /// <summary>Runs iterations until the rule stops, or the iteration limit does.</summary>
    public void Run(LearningState state, Action afterIteration)
    {
        while (state.StopReason is null && state.History.Count < _problem.Options.IterationLimit)
        {
            IterationRequest request = Constrained(Rule.Plan(state));
            IterationStatistics statistics = Collect(state, request);
            _problem.RecallEarlierRows(statistics, Rule.EarlierRowWeight(state));
            double objective = Rule.Advance(state, request, statistics);
            state.History.Add(new GscadIteration(state.History.Count + 1, state.Dictionary.AtomCount, objective));
            afterIteration();
        }
    }

    /// <summary>Codes rows with the coder that follows from the state, and changes nothing.</summary>
    public IterationStatistics Measure(
        LearningState state,
        RowSubset rows,
        double largestNorm = double.PositiveInfinity
    ) =>
        Rows.Collect(
            rows,
            new IterationRequest(state.Dictionary, _problem.Preprocessing, FinalCoder(state))
            {
                LargestNorm = largestNorm,
            }
        );

    public SparseCoder FinalCoder(LearningState state) => Constrained(Rule.FinalCoder(state));

    private IterationStatistics Collect(LearningState state, IterationRequest request) =>
        state.Rows == RowSubset.Part
            ? Rows.CollectPart(state.History.Count, request)
            : _shortcuts?.Collect(state, request) ?? Rows.Collect(state.Rows, request);

    private IterationRequest Constrained(IterationRequest request) =>
        request with
        {
            Coder = Constrained(request.Coder),
            UpdateCoder = request.UpdateCoder is null ? null : Constrained(request.UpdateCoder),
        };

    /// <summary>Under non-negative learning, every coder that a rule names is constrained here.</summary>
    private SparseCoder Constrained(SparseCoder coder) => coder.WithNonNegative(_problem.Options.NonNegative);
}
