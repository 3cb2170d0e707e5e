namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Continues a model on a batch that is no larger than all its earlier rows. Any batch has a few rows that an atom of their
/// own would fit better, and atoms are never taken back. So a new atom must serve many rows, or fit within a slow growth.
/// </summary>
/// <param name="problem">What to learn. Its earlier model has a Gaussian prior.</param>
/// <param name="sample">The batch.</param>
internal sealed class ContinuationRule(LearningProblem problem, TrainingSample sample) : ILearningRule
{
    private const int WarmUpIterations = 3;
    private const int IterationsOnTrial = 3;

    /// <summary>Later candidates come only when the batch holds something new, and mixed atoms need longer to come apart.</summary>
    private const int IterationsOnLaterTrials = 8;

    /// <summary>The first batch of candidate atoms has this many more than the growth allows, to find what is new.</summary>
    private const int SpareCandidates = 6;

    /// <summary>Where rows have no true atoms, the size that one fit finds grows as about this power of the row count.</summary>
    private const double GrowthExponent = 1 / 3.0;

    /// <summary>Such rows can trade one atom for another, so they hold an atom in place with only this fraction of their energy.</summary>
    private const double LooseWeight = 0.3;

    private static readonly PruningPace Pace = new(LargestCut: 1, MarginalFraction: 0);

    private readonly AdaptiveRule _search = new(problem);
    private readonly CandidateAtoms _candidates = new(problem);

    public int FirstRowCount => _search.FirstRowCount;

    /// <summary>A batch that outweighs the earlier rows gets the full search.</summary>
    public static RuleFactory Factory(TrainingSample sample) =>
        problem =>
            !problem.ReadsPastSample && sample.Count <= problem.EarlierRows
                ? new ContinuationRule(problem, sample)
                : new AdaptiveRule(problem);

    public void Begin(LearningState state)
    {
        _search.Begin(state);
        state.Enter(SearchPhase.Train, WarmUpIterations);
        NoiseTracking.Set(state, NoiseTracking.OfEarlierModel(problem) ?? state.WorkingNoise);
    }

    public double EarlierRowWeight(LearningState state) => IsSearching(state) ? LooseWeight : 1;

    public IterationRequest Plan(LearningState state) =>
        _search.Plan(state) with
        {
            SkippedAtoms = [.. Enumerable.Range(0, state.Dictionary.AtomCount).Select(problem.IsKept)],
        };

    public double Advance(LearningState state, IterationRequest request, IterationStatistics statistics)
    {
        if (!IsSearching(state))
            return _search.Advance(state, request, statistics);

        double objective = DescriptionLength.OfRow(
            statistics.Totals,
            state.WorkingNoise,
            request.Coder.SparsityPenalty
        );
        double residual = Math.Sqrt(statistics.Totals.SquaredError / statistics.Totals.Entries);
        float[] atoms = ScaleFreeUpdate.WithinStandardError(problem, state.Dictionary, statistics, residual);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        int sharedAtoms = 0;
        bool sizeSettled =
            request.EstimatesRemovalCosts
            && pruner.RemoveByGain(Gains(state, atoms, statistics, out sharedAtoms), Pace);
        state.Dictionary = pruner.Survivors();
        NoiseTracking.Follow(problem, state, statistics.Totals);

        state.IterationsLeftInPhase--;
        if (state.Phase == SearchPhase.Train && state.IterationsLeftInPhase > 0)
            return objective;

        state.Enter(SearchPhase.Prune, iterations: 0);
        if (sizeSettled)
            AfterPruning(state, statistics, objective, sharedAtoms);
        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) => _search.FinalCoder(state);

    public double Noise(LearningState state, IterationTotals finalPass) => _search.Noise(state, finalPass);

    private static bool IsSearching(LearningState state) => state.Phase is SearchPhase.Train or SearchPhase.Prune;

    private void AfterPruning(LearningState state, IterationStatistics statistics, double objective, int sharedAtoms)
    {
        if (state.CandidateBatches == 0)
        {
            _candidates.AddAtoms(state, statistics.WorstSignals, objective, atMost: AllowedGrowth() + SpareCandidates);
            state.Enter(SearchPhase.Train, IterationsOnTrial);
            return;
        }

        bool hasTrueAtoms = TrueAtomTest.Passes(problem, sample, state);
        bool grew = problem.KeptAtoms + sharedAtoms > state.SizeBeforeCandidates;
        bool mayFindMore = grew && (hasTrueAtoms || sharedAtoms > AllowedGrowth());
        if (mayFindMore && CandidateAtoms.IsAllowed(state))
        {
            _candidates.AddAtoms(state, statistics.WorstSignals, objective);
            state.Enter(SearchPhase.Train, IterationsOnLaterTrials);
        }
        else if (hasTrueAtoms)
        {
            AdaptiveRule.StartDebiasing(state);
        }
        else
        {
            state.StopReason = GscadStopReason.SizeSettled;
        }
    }

    /// <summary>The gains of the new atoms. One whose saving comes from a few rows keeps its gain only if it is among the best.</summary>
    private double[] Gains(LearningState state, float[] atoms, IterationStatistics statistics, out int sharedAtoms)
    {
        var lengths = new DescriptionLength(atoms, statistics, state.WorkingNoise);
        double[] gains = new double[statistics.AtomCount];
        int[] added = [.. Enumerable.Range(problem.KeptAtoms, statistics.AtomCount - problem.KeptAtoms)];
        foreach (int atom in added)
            gains[atom] = lengths.SharedSaving(atom) - lengths.StrictCost(atom);
        sharedAtoms = added.Count(atom => gains[atom] >= 0);

        double GainOnBatch(int atom) => lengths.SavingOnNewRows(atom) - lengths.StrictCost(atom);
        int[] bestOfRest =
        [
            .. added.Where(atom => gains[atom] < 0).OrderByDescending(GainOnBatch).Take(AllowedGrowth() - sharedAtoms),
        ];
        foreach (int atom in bestOfRest)
            gains[atom] = GainOnBatch(atom);
        return gains;
    }

    private int AllowedGrowth()
    {
        double rowRatio = 1 + (double)sample.Count / problem.EarlierRows;
        return (int)Math.Round(problem.KeptAtoms * (Math.Pow(rowRatio, GrowthExponent) - 1));
    }
}
