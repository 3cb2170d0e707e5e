using System.Diagnostics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method for patches of images and windows of series. They have a known noise level and no true atoms to
/// search for: so it trains, prunes and runs the final iterations, with no candidate atoms, and ends on Lasso codes.
/// </summary>
internal sealed class PatchRule(LearningProblem problem, double noise, PatchSchedule schedule) : ILearningRule
{
    /// <summary>Lighter than for vectors: sparser atoms keep less noise. See <see cref="ScaleFreeUpdate"/>.</summary>
    private const double TypicalAtomWeight = 0.7;

    /// <summary>The update's codes stop this far above the noise bound, so that atoms do not learn the noise.</summary>
    private const double NoiseBoundMargin = 1.25;

    public int FirstRowCount => schedule.FirstRows;

    /// <summary>For a fit whose options give the noise level.</summary>
    public static RuleFactory Factory(PatchSchedule schedule) =>
        problem => new PatchRule(problem, problem.GivenNoise ?? throw new UnreachableException(), schedule);

    public void Begin(LearningState state)
    {
        state.Rows = RowSubset.FirstRows;
        state.Enter(SearchPhase.Train, schedule.WarmUpIterations);
        NoiseTracking.Set(state, TrainingNoise(state));
    }

    public IterationRequest Plan(LearningState state)
    {
        // Only the removal costs need OMP's codes beside the update's.
        if (state.Phase != SearchPhase.Prune || !state.IsPruningTurn)
            return new IterationRequest(state.Dictionary, problem.Preprocessing, UpdateCoder(state));
        return new IterationRequest(state.Dictionary, problem.Preprocessing, PenalisedOmp(state))
        {
            UpdateCoder = UpdateCoder(state),
            EstimatesRemovalCosts = true,
        };
    }

    public double Advance(LearningState state, IterationRequest request, IterationStatistics statistics)
    {
        double objective = DescriptionLength.OfRow(
            statistics.Totals,
            state.WorkingNoise,
            PenalisedOmp(state).SparsityPenalty
        );

        float[] atoms = ScaleFreeUpdate.WithWeight(problem, state.Dictionary, statistics, TypicalAtomWeight);
        ScaleFreeUpdate.Overshoot(atoms, state.Dictionary, schedule.Momentum);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        bool sizeSettled =
            request.EstimatesRemovalCosts && pruner.RemoveByGain(Gains(state, atoms, statistics), schedule.Pace);
        state.Dictionary = pruner.Survivors();
        NoiseTracking.MeasureTypicalNorm(state, statistics.Totals);
        NoiseTracking.Set(state, TrainingNoise(state));

        state.IterationsLeftInPhase--;
        switch (state.Phase)
        {
            case SearchPhase.Train when state.IterationsLeftInPhase == 0:
                state.Enter(SearchPhase.Prune, iterations: 0);
                break;
            case SearchPhase.Prune when request.EstimatesRemovalCosts:
                AfterPruning(state, sizeSettled);
                break;
            case SearchPhase.Final when state.IterationsLeftInPhase == 0:
                state.StopReason = GscadStopReason.SizeSettled;
                break;
        }

        if (state.Phase == SearchPhase.Final && state.IterationsLeftInPhase <= schedule.IterationsOnAllRows)
            state.Rows = RowSubset.All;
        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) =>
        IterationCoders.PenalisedOmp(noise, state.Dictionary.AtomCount);

    public double Noise(LearningState state, IterationTotals finalPass) => noise;

    private static SparseCoder PenalisedOmp(LearningState state) =>
        IterationCoders.PenalisedOmp(state.WorkingNoise, state.Dictionary.AtomCount);

    private double TrainingNoise(LearningState state)
    {
        double relativeFloor = schedule.LeastRelativeNoise * state.TypicalNorm / Math.Sqrt(problem.SignalLength);
        return Math.Max(noise, Math.Max(relativeFloor, schedule.LeastNoise));
    }

    private SparseCoder UpdateCoder(LearningState state)
    {
        if (state.Phase == SearchPhase.Train)
            return IterationCoders.TrainingLasso(state, problem);
        double noiseBound = NoiseBound.SquaredError(state.WorkingNoise, problem.SignalLength);
        return SparseCoder.LassoToError(NoiseBoundMargin * noiseBound);
    }

    private double[] Gains(LearningState state, float[] atoms, IterationStatistics statistics)
    {
        var lengths = new DescriptionLength(atoms, statistics, state.WorkingNoise);
        double[] gains = new double[statistics.AtomCount];
        double indexCost = schedule.IndexCostWeight * lengths.EvenIndexCost;
        for (int atom = 0; atom < gains.Length; atom++)
            gains[atom] = lengths.Saving(atom) - (schedule.EntryCostFraction * lengths.EntryCost(atom) + indexCost);
        return gains;
    }

    private void AfterPruning(LearningState state, bool sizeSettled)
    {
        if (!sizeSettled)
            state.IterationsLeftInPhase = schedule.RestsAfterCuts ? 1 : 0;
        else if (problem.HasUnreadRows(state))
            state.Rows = RowSubset.All;
        else
            state.Enter(SearchPhase.Final, schedule.FinalIterations);
    }
}
