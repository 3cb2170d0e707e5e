using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method, in the order of docs/method.md. It trains, prunes until every atom pays for itself, and probes
/// with new atoms for as long as that helps; then it sharpens and polishes the atoms with unbiased codes.
/// </summary>
internal sealed class AdaptiveRule(LearningProblem problem) : ILearningRule
{
    /// <summary>Rounds before any atom is judged.</summary>
    private const int WarmUpRounds = 12;

    /// <summary>Rounds that a probe's atoms get to find their place before they are judged.</summary>
    private const int RoundsOnTrial = 6;

    /// <summary>The price halves in each, so this many span every signal-to-noise ratio that float resolves.</summary>
    private const int MaximumSharpenRounds = 16;

    private const int PolishRounds = 6;

    /// <summary>Plain, judging, plain: the least that shows whether the size is steady again.</summary>
    private const int PolishRoundsAfterACut = 3;

    /// <summary>The first pruning overshoots by this factor on the costs, and probes bring back what it missed.</summary>
    private const double FirstPruningStrictness = 2;

    /// <summary>A row longer than this many typical ones is scaled down in the sums.</summary>
    private const double OutlierNormRatio = 10;

    private static readonly PruningPace Pace = new(LargestCut: 1 / 5.0, MarginalShare: 1 / 50.0);

    private readonly GscadLearningOptions _options = problem.Options;
    private readonly Probing _probing = new(problem);

    /// <summary>
    /// Few rows prune hard, so the size is then approached from below. From above, with many rows, it can stick where
    /// the sums of all pairs of true atoms are atoms too.
    /// </summary>
    public int FirstRowCount => 1_536;

    /// <summary>A start that holds nearly every row leaves no residual to read the noise from.</summary>
    public int RowsPerSampledAtom => 4;

    public static RuleFactory Factory { get; } = problem => new AdaptiveRule(problem);

    public void Begin(LearningState state)
    {
        state.Rows = problem.StartsFromLearnedAtoms ? RowSubset.Sample : RowSubset.FirstRows;
        state.Enter(SearchPhase.Train, WarmUpRounds);
    }

    public RoundRequest Plan(LearningState state)
    {
        bool judgesAtoms = state.Phase is SearchPhase.Prune or SearchPhase.Polish && state.IsJudgingTurn;
        bool needsSeeds = judgesAtoms && Probing.IsAllowed(state);
        return new RoundRequest(state.Dictionary, problem.Preprocessing, PricedOmp(state))
        {
            UpdateCoder = UpdateCoder(state),
            LargestNorm = LargestNorm(state),
            JudgesAtoms = judgesAtoms,
            WorstSignalCount = needsSeeds ? _probing.CandidateCount(state) : 0,
        };
    }

    public double Advance(LearningState state, RoundRequest request, RoundStatistics statistics)
    {
        double objective = DescriptionLength.OfRow(statistics.Totals, state.WorkingNoise, request.Coder.AtomPrice);
        SparseDictionary before = state.Dictionary;

        float[] atoms = ScaleFreeUpdate.FollowingNoise(problem, before, statistics, state.WorkingNoise);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        bool sizeSettled = request.JudgesAtoms && pruner.RemoveByProfit(Profits(state, atoms, statistics), Pace);
        state.Dictionary = pruner.Survivors();
        NoiseTracking.Follow(problem, state, statistics.Totals);

        state.RoundsLeftInPhase--;
        switch (state.Phase)
        {
            case SearchPhase.Train:
                AfterTraining(state);
                break;
            case SearchPhase.Prune when request.JudgesAtoms:
                AfterPruning(state, sizeSettled, statistics, objective);
                break;
            case SearchPhase.Sharpen:
                AfterSharpening(state);
                break;
            case SearchPhase.Polish:
                bool sizeMoved = request.JudgesAtoms && !sizeSettled;
                bool converged = sizeSettled && !pruner.RemovedAny && BarelyMoved(atoms, before);
                AfterPolishing(state, sizeMoved, converged);
                break;
        }

        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) =>
        RoundCoders.PricedOmp(Noise(state, finalPass: default), state.Dictionary.AtomCount);

    public double Noise(LearningState state, RoundTotals finalPass) =>
        problem.GivenNoise ?? NoiseTracking.WithEarlierRows(problem, state.WorkingNoise);

    public static double LargestNorm(LearningState state) => OutlierNormRatio * state.TypicalNorm;

    /// <summary>Reopens a finished run, whose atoms were replaced.</summary>
    public static void PolishAgain(LearningState state)
    {
        state.StopReason = null;
        state.Enter(SearchPhase.Polish, PolishRounds);
    }

    private static SparseCoder PricedOmp(LearningState state) =>
        RoundCoders.PricedOmp(state.WorkingNoise, state.Dictionary.AtomCount);

    /// <summary>The codes that the update fits the atoms to. Null takes the round's own, which have no bias.</summary>
    private SparseCoder? UpdateCoder(LearningState state) =>
        state.Phase switch
        {
            SearchPhase.Sharpen => SparseCoder.Omp(minimumGain: SharpeningPrice(state)),
            SearchPhase.Polish => null,
            _ => RoundCoders.TrainingLasso(state, problem),
        };

    private static double[] Profits(LearningState state, float[] atoms, RoundStatistics statistics)
    {
        var lengths = new DescriptionLength(atoms, statistics, state.WorkingNoise);
        double strictness = state.Rows == RowSubset.FirstRows ? FirstPruningStrictness : 1;
        double[] profits = new double[statistics.AtomCount];
        for (int atom = 0; atom < profits.Length; atom++)
        {
            double indexCost = Math.Max(lengths.EvenIndexCost, lengths.EntropyIndexCost(atom));
            profits[atom] = lengths.SavingOnNewRows(atom) - strictness * (lengths.StrictEntryCost(atom) + indexCost);
        }

        return profits;
    }

    private static void AfterTraining(LearningState state)
    {
        if (state.RoundsLeftInPhase == 0)
            state.Enter(SearchPhase.Prune, rounds: 0);
    }

    private void AfterPruning(LearningState state, bool sizeSettled, RoundStatistics statistics, double objective)
    {
        if (!sizeSettled)
        {
            state.JudgeAgainAfterOneRound();
        }
        else if (Probing.IsAllowed(state) && _probing.LastOneHelped(state, objective))
        {
            _probing.AddAtoms(state, statistics.WorstSignals, objective);
            state.Enter(SearchPhase.Train, RoundsOnTrial);
        }
        else if (problem.HasUnreadRows(state))
        {
            // Rows that the sample left out get pruning and probes of their own.
            state.Rows = RowSubset.All;
            state.Probes = 0;
        }
        else
        {
            state.Rows = RowSubset.All;
            state.Enter(SearchPhase.Sharpen, MaximumSharpenRounds);
            AfterSharpening(state);
        }
    }

    /// <summary>
    /// Lasso's shrinkage leaves a little of each atom in its neighbours. At the noise's own price OMP would correct that
    /// in the codes and the atoms would never learn of it, so the price starts high and halves every round.
    /// </summary>
    private static double SharpeningPrice(LearningState state)
    {
        double firstPrice = Math.Pow(2 * RoundCoders.RelativePenalty * state.TypicalNorm, 2);
        int roundsDone = MaximumSharpenRounds - state.RoundsLeftInPhase;
        return Math.ScaleB(firstPrice, -roundsDone);
    }

    private static void AfterSharpening(LearningState state)
    {
        bool aboveNoisePrice = SharpeningPrice(state) > PricedOmp(state).AtomPrice;
        if (state.RoundsLeftInPhase <= 0 || !aboveNoisePrice)
            state.Enter(SearchPhase.Polish, PolishRounds);
    }

    private static void AfterPolishing(LearningState state, bool sizeMoved, bool converged)
    {
        if (sizeMoved)
            state.RoundsLeftInPhase = Math.Max(state.RoundsLeftInPhase, PolishRoundsAfterACut);
        else if (converged)
            state.StopReason = GscadStopReason.Converged;
        else if (state.RoundsLeftInPhase == 0)
            state.StopReason = GscadStopReason.SizeSettled;
    }

    private bool BarelyMoved(float[] atoms, SparseDictionary before) =>
        TensorPrimitives.Distance(atoms, before.Values) <= _options.ConvergenceTolerance * TensorPrimitives.Norm(atoms);
}
