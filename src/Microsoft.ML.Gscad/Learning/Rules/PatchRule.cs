namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method for patches of images and windows of series. They have a known noise level and no true atoms to
/// search for: so it trains, prunes and polishes, with no probes, and ends on Lasso codes.
/// </summary>
internal sealed class PatchRule(LearningProblem problem, double noise) : ILearningRule
{
    /// <summary>Rounds before any atom is judged.</summary>
    private const int WarmUpRounds = 8;

    /// <summary>The last rounds, on all the training rows.</summary>
    private const int PolishRounds = 12;

    /// <summary>Lighter than for vectors: sparser atoms keep less noise. See <see cref="ScaleFreeUpdate"/>.</summary>
    private const double TypicalAtomWeight = 0.7;

    /// <summary>The update's codes stop this far above the noise bound, so that atoms do not learn the noise.</summary>
    private const double NoiseBoundMargin = 1.25;

    private static readonly PruningPace Pace = new(LargestCut: 1 / 3.0, MarginalShare: 1 / 25.0);

    public int FirstRowCount => 12_288;

    private double TrainingNoise => Math.Max(noise, problem.Options.LeastTrainingNoise);

    public void Begin(LearningState state)
    {
        state.Rows = problem.StartsFromLearnedAtoms ? RowSubset.Sample : RowSubset.FirstRows;
        state.Enter(SearchPhase.Train, WarmUpRounds);
        NoiseTracking.Set(state, TrainingNoise);
    }

    public RoundRequest Plan(LearningState state)
    {
        SparseCoder coder = RoundCoders.PricedOmp(state.WorkingNoise, state.Dictionary.AtomCount);
        return new RoundRequest(state.Dictionary, problem.Preprocessing, coder)
        {
            UpdateCoder = UpdateCoder(state),
            JudgesAtoms = state.Phase == SearchPhase.Prune && state.IsJudgingTurn,
        };
    }

    public double Advance(LearningState state, RoundRequest request, RoundStatistics statistics)
    {
        double objective = DescriptionLength.OfRow(statistics.Totals, state.WorkingNoise, request.Coder.AtomPrice);

        float[] atoms = ScaleFreeUpdate.WithWeight(problem, state.Dictionary, statistics, TypicalAtomWeight);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        bool sizeSettled = request.JudgesAtoms && pruner.RemoveByProfit(Profits(state, atoms, statistics), Pace);
        state.Dictionary = pruner.Survivors();
        NoiseTracking.MeasureTypicalNorm(state, statistics.Totals);
        NoiseTracking.Set(state, TrainingNoise);

        state.RoundsLeftInPhase--;
        switch (state.Phase)
        {
            case SearchPhase.Train when state.RoundsLeftInPhase == 0:
                state.Enter(SearchPhase.Prune, rounds: 0);
                break;
            case SearchPhase.Prune when request.JudgesAtoms:
                AfterPruning(state, sizeSettled);
                break;
            case SearchPhase.Polish when state.RoundsLeftInPhase == 0:
                state.StopReason = GscadStopReason.SizeSettled;
                break;
        }

        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) => RoundCoders.PricedOmp(noise, state.Dictionary.AtomCount);

    public double Noise(LearningState state, RoundTotals finalPass) => noise;

    private SparseCoder UpdateCoder(LearningState state)
    {
        if (state.Phase == SearchPhase.Train)
            return RoundCoders.TrainingLasso(state, problem);
        double noiseBound = NoiseBound.SquaredError(state.WorkingNoise, problem.SignalLength);
        return SparseCoder.LassoToError(NoiseBoundMargin * noiseBound);
    }

    private static double[] Profits(LearningState state, float[] atoms, RoundStatistics statistics)
    {
        var lengths = new DescriptionLength(atoms, statistics, state.WorkingNoise);
        double[] profits = new double[statistics.AtomCount];
        for (int atom = 0; atom < profits.Length; atom++)
            profits[atom] = lengths.Saving(atom) - (lengths.EntryCost(atom) + lengths.EvenIndexCost);
        return profits;
    }

    private void AfterPruning(LearningState state, bool sizeSettled)
    {
        if (!sizeSettled)
        {
            state.JudgeAgainAfterOneRound();
            return;
        }

        if (!problem.HasUnreadRows(state))
            state.Enter(SearchPhase.Polish, PolishRounds);
        state.Rows = RowSubset.All;
    }
}
