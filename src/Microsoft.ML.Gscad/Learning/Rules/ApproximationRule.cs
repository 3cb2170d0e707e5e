namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// Takes over from a search once the size is known, and fits the atoms to short OMP codes, which approximate new rows best.
/// If the rows then prove to be made of true atoms, and the search looks for those, it hands them back.
/// </summary>
/// <param name="problem">What to learn.</param>
/// <param name="search">Finds the size, unless it is given.</param>
/// <param name="sample">The rows that are learned from.</param>
internal sealed class ApproximationRule(LearningProblem problem, ILearningRule search, TrainingSample sample)
    : ILearningRule
{
    // The three stages, in order. Many updates on parts of the sample gain more than a few on all of it.
    private const int LassoIterations = 12;
    private const int IterationsOnParts = 18;
    private const int IterationsOnAllRows = 4;

    /// <summary>Tracking the noise takes longer codes, so after the Lasso stage only one iteration in this many does it.</summary>
    private const int TrackingInterval = 8;

    /// <summary>On all rows a step is exact, so each atom moves on past it by this fraction.</summary>
    private const float Momentum = 0.6f;

    public int FirstRowCount => search.FirstRowCount;

    public int RowsPerSampledAtom => search.RowsPerSampledAtom;

    public bool SeeksTrueAtoms => search.SeeksTrueAtoms;

    public static RuleFactory After(RuleFactory search, TrainingSample sample) =>
        problem => new ApproximationRule(problem, search(problem), sample);

    public IterationShortcuts? CreateShortcuts(TrainingRows rows) => search.CreateShortcuts(rows);

    public void Begin(LearningState state)
    {
        search.Begin(state);
        if (problem.Options.FixesSize && state.Dictionary.AtomCount <= problem.SizeLimit)
            Enter(state, LassoIterations + IterationsOnParts + IterationsOnAllRows);
    }

    public IterationRequest Plan(LearningState state)
    {
        if (state.Phase != SearchPhase.Approximate)
            return search.Plan(state);

        SparseCoder coder = UpdateCoder(state);
        var request = new IterationRequest(state.Dictionary, problem.Preprocessing, coder)
        {
            LargestNorm = SeeksTrueAtoms ? AdaptiveRule.LargestNorm(state) : double.PositiveInfinity,
        };
        return TracksNoise(state)
            ? request with
            {
                Coder = PenalisedOmp(state, state.WorkingNoise),
                UpdateCoder = coder,
            }
            : request;
    }

    public double Advance(LearningState state, IterationRequest request, IterationStatistics statistics)
    {
        if (state.Phase == SearchPhase.Approximate)
            return Approximate(state, statistics);

        double objective = search.Advance(state, request, statistics);
        if (state.Phase == SearchPhase.Final && !SeeksTrueAtoms)
            Enter(state, IterationsOnParts + IterationsOnAllRows);
        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) => search.FinalCoder(state);

    public double Noise(LearningState state, IterationTotals finalPass) => search.Noise(state, finalPass);

    private static void Enter(LearningState state, int iterations)
    {
        state.Rows = RowSubset.Part;
        state.Enter(SearchPhase.Approximate, iterations);
    }

    private static SparseCoder PenalisedOmp(LearningState state, double noise) =>
        IterationCoders.PenalisedOmp(noise, state.Dictionary.AtomCount);

    private static bool UsesLasso(LearningState state) =>
        state.IterationsLeftInPhase > IterationsOnParts + IterationsOnAllRows;

    private bool TracksNoise(LearningState state) =>
        SeeksTrueAtoms && (UsesLasso(state) || state.IterationsLeftInPhase % TrackingInterval == 0);

    /// <summary>Lasso comes first, since it pulls similar atoms apart. OMP then stops at a known noise level, or at a count of atoms.</summary>
    private SparseCoder UpdateCoder(LearningState state)
    {
        if (UsesLasso(state))
            return IterationCoders.TrainingLasso(state, problem);

        // A size that a search found suits codes that reach the noise. A given size is fitted to short codes, of about ln m atoms.
        int length = problem.SignalLength;
        double codeLength = problem.Options.FixesSize ? Math.Log(length + 1) : NoiseTracking.LongestCode(length);
        return SparseCoder.Omp((int)Math.Ceiling(codeLength), NoiseBound.SquaredError(problem.GivenNoise ?? 0, length));
    }

    private double Approximate(LearningState state, IterationStatistics statistics)
    {
        IterationTotals totals = statistics.Totals;
        double objective = DescriptionLength.OfRow(
            totals,
            state.WorkingNoise,
            PenalisedOmp(state, state.WorkingNoise).SparsityPenalty
        );
        if (state.Rows == RowSubset.Part)
            statistics.HoldRareAtoms(state.Dictionary);

        double residual = Math.Sqrt(totals.SquaredError / totals.Entries);
        float[] atoms = ScaleFreeUpdate.WithinStandardError(problem, state.Dictionary, statistics, residual);
        if (state.Rows != RowSubset.Part && state.IterationsLeftInPhase > 1)
            ScaleFreeUpdate.Overshoot(atoms, state.Dictionary, Momentum);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        state.Dictionary = pruner.Survivors();

        if (TracksNoise(state))
            NoiseTracking.Follow(problem, state, totals);
        state.IterationsLeftInPhase--;
        if (state.IterationsLeftInPhase == 0)
            state.StopReason = GscadStopReason.SizeSettled;
        else if (state.IterationsLeftInPhase == IterationsOnAllRows)
            state.Rows = RowSubset.All;
        else if (state.IterationsLeftInPhase == IterationsOnParts + IterationsOnAllRows && SeeksTrueAtoms)
            HandBackTrueAtoms(state);
        return objective;
    }

    private void HandBackTrueAtoms(LearningState state)
    {
        if (!TrueAtomTest.Passes(problem, sample, state))
            return;
        state.Rows = RowSubset.Sample;
        state.Enter(SearchPhase.Prune, iterations: 0);
    }
}
