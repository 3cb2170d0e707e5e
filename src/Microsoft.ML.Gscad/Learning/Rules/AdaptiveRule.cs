namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method, in the order of docs/method.md. It trains, prunes until every atom shortens the description, and adds
/// candidate atoms for as long as that helps; then unbiased codes debias the atoms, and drive the final iterations.
/// </summary>
internal sealed class AdaptiveRule(LearningProblem problem) : ILearningRule
{
    /// <summary>Iterations before any atom can be pruned. Smaller batches or a looser update make each cheaper, but more are then needed.</summary>
    private const int WarmUpIterations = 12;

    /// <summary>Iterations for which candidate atoms are trained before they can be pruned.</summary>
    private const int IterationsOnTrial = 6;

    /// <summary>The sparsity penalty halves in each, so this many span every signal-to-noise ratio that float resolves.</summary>
    private const int MaximumDebiasingIterations = 16;

    private const int FinalIterations = 6;

    /// <summary>A pruning iteration between two plain ones: the least that shows whether the size is steady again.</summary>
    private const int FinalIterationsAfterACut = 3;

    /// <summary>The first pruning overshoots by this factor on the costs, and candidate atoms bring back what it missed.</summary>
    private const double FirstPruningStrictness = 2;

    /// <summary>A row whose norm is over this many times the typical one is scaled down in the sums.</summary>
    private const double OutlierNormRatio = 10;

    private static readonly PruningPace Pace = new(LargestCut: 1 / 5.0, MarginalFraction: 1 / 50.0);

    private readonly GscadLearningOptions _options = problem.Options;
    private readonly CandidateAtoms _candidates = new(problem);

    /// <summary>
    /// Few rows prune hard, so the size is then approached from below. From above, with many rows, it can stick where
    /// the sums of all pairs of true atoms are atoms too.
    /// </summary>
    public int FirstRowCount => 1_536;

    /// <summary>A start that holds nearly every row leaves no residual to read the noise from.</summary>
    public int RowsPerSampledAtom => 4;

    public static RuleFactory Factory { get; } = problem => new AdaptiveRule(problem);

    public bool SeeksTrueAtoms => true;

    public IterationShortcuts CreateShortcuts(TrainingRows rows) => new(problem, rows, FirstRowCount);

    public void Begin(LearningState state)
    {
        state.Rows = problem.StartsFromLearnedAtoms ? RowSubset.Sample : RowSubset.FirstRows;
        state.Enter(SearchPhase.Train, WarmUpIterations);
    }

    public IterationRequest Plan(LearningState state)
    {
        bool estimatesRemovalCosts = state.Phase is SearchPhase.Prune or SearchPhase.Final && state.IsPruningTurn;
        bool needsSeeds = estimatesRemovalCosts && CandidateAtoms.IsAllowed(state);
        return new IterationRequest(state.Dictionary, problem.Preprocessing, PenalisedOmp(state))
        {
            UpdateCoder = UpdateCoder(state),
            LargestNorm = LargestNorm(state),
            EstimatesRemovalCosts = estimatesRemovalCosts,
            WorstSignalCount = needsSeeds ? _candidates.SeedCount(state) : 0,
        };
    }

    public double Advance(LearningState state, IterationRequest request, IterationStatistics statistics)
    {
        double objective = DescriptionLength.OfRow(
            statistics.Totals,
            state.WorkingNoise,
            request.Coder.SparsityPenalty
        );
        SparseDictionary before = state.Dictionary;

        float[] atoms = ScaleFreeUpdate.FollowingNoise(problem, before, statistics, state.WorkingNoise);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        bool sizeSettled = request.EstimatesRemovalCosts && pruner.RemoveByGain(Gains(state, atoms, statistics), Pace);
        state.Dictionary = pruner.Survivors();
        NoiseTracking.Follow(problem, state, statistics.Totals);

        state.IterationsLeftInPhase--;
        switch (state.Phase)
        {
            case SearchPhase.Train:
                AfterTraining(state);
                break;
            case SearchPhase.Prune when request.EstimatesRemovalCosts:
                AfterPruning(state, sizeSettled, statistics, objective);
                break;
            case SearchPhase.Debias:
                AfterDebiasing(state);
                break;
            case SearchPhase.Final:
                bool sizeMoved = request.EstimatesRemovalCosts && !sizeSettled;
                bool converged = sizeSettled && !pruner.RemovedAny && BarelyMoved(atoms, before);
                AfterFinalIteration(state, sizeMoved, converged);
                break;
        }

        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) =>
        IterationCoders.PenalisedOmp(Noise(state, finalPass: default), state.Dictionary.AtomCount);

    public double Noise(LearningState state, IterationTotals finalPass) =>
        problem.GivenNoise ?? NoiseTracking.WithEarlierRows(problem, state.WorkingNoise);

    public static double LargestNorm(LearningState state) => OutlierNormRatio * state.TypicalNorm;

    public static void StartDebiasing(LearningState state)
    {
        state.Rows = RowSubset.All;
        state.Enter(SearchPhase.Debias, MaximumDebiasingIterations);
        AfterDebiasing(state);
    }

    /// <summary>Reopens a finished run, whose atoms were replaced.</summary>
    public static void RepeatFinalIterations(LearningState state)
    {
        state.StopReason = null;
        state.Enter(SearchPhase.Final, FinalIterations);
    }

    private static SparseCoder PenalisedOmp(LearningState state) =>
        IterationCoders.PenalisedOmp(state.WorkingNoise, state.Dictionary.AtomCount);

    /// <summary>The codes that the update fits the atoms to. Null takes the iteration's own, which have no bias.</summary>
    private SparseCoder? UpdateCoder(LearningState state) =>
        state.Phase switch
        {
            SearchPhase.Debias => SparseCoder.Omp(minimumGain: DebiasingPenalty(state)),
            SearchPhase.Final => null,
            _ => IterationCoders.TrainingLasso(state, problem),
        };

    private static double[] Gains(LearningState state, float[] atoms, IterationStatistics statistics)
    {
        var lengths = new DescriptionLength(atoms, statistics, state.WorkingNoise);
        double strictness = state.Rows == RowSubset.FirstRows ? FirstPruningStrictness : 1;
        double[] gains = new double[statistics.AtomCount];
        for (int atom = 0; atom < gains.Length; atom++)
            gains[atom] = lengths.SavingOnNewRows(atom) - strictness * lengths.StrictCost(atom);

        return gains;
    }

    private static void AfterTraining(LearningState state)
    {
        if (state.IterationsLeftInPhase == 0)
            state.Enter(SearchPhase.Prune, iterations: 0);
    }

    private void AfterPruning(LearningState state, bool sizeSettled, IterationStatistics statistics, double objective)
    {
        if (!sizeSettled)
        {
            state.PruneAgainAfterOneIteration();
        }
        else if (CandidateAtoms.IsAllowed(state) && _candidates.LastOneHelped(state, objective))
        {
            _candidates.AddAtoms(state, statistics.WorstSignals, objective);
            state.Enter(SearchPhase.Train, IterationsOnTrial);
        }
        else if (problem.HasUnreadRows(state))
        {
            // Rows that the sample left out get pruning and candidate atoms of their own.
            state.Rows = RowSubset.All;
            state.CandidateBatches = 0;
        }
        else
        {
            StartDebiasing(state);
        }
    }

    /// <summary>
    /// Lasso's shrinkage leaves a little of each atom in its neighbours. At the noise's own sparsity penalty OMP would correct that
    /// in the codes and the atoms would never learn of it, so the sparsity penalty starts high and halves every iteration.
    /// </summary>
    private static double DebiasingPenalty(LearningState state)
    {
        double firstPenalty = Math.Pow(2 * IterationCoders.RelativePenalty * state.TypicalNorm, 2);
        int iterationsDone = MaximumDebiasingIterations - state.IterationsLeftInPhase;
        return Math.ScaleB(firstPenalty, -iterationsDone);
    }

    private static void AfterDebiasing(LearningState state)
    {
        bool aboveNoisePenalty = DebiasingPenalty(state) > PenalisedOmp(state).SparsityPenalty;
        if (state.IterationsLeftInPhase <= 0 || !aboveNoisePenalty)
            state.Enter(SearchPhase.Final, FinalIterations);
    }

    private static void AfterFinalIteration(LearningState state, bool sizeMoved, bool converged)
    {
        if (sizeMoved)
            state.IterationsLeftInPhase = Math.Max(state.IterationsLeftInPhase, FinalIterationsAfterACut);
        else if (converged)
            state.StopReason = GscadStopReason.Converged;
        else if (state.IterationsLeftInPhase == 0)
            state.StopReason = GscadStopReason.SizeSettled;
    }

    private bool BarelyMoved(float[] atoms, SparseDictionary before) =>
        TensorPrimitives.Distance(atoms, before.Values) <= _options.ConvergenceTolerance * TensorPrimitives.Norm(atoms);
}
