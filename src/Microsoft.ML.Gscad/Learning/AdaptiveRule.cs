using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method. It trains, prunes until every atom pays for itself, and probes with new atoms for as long as
/// that helps; then it polishes the atoms with unbiased codes. See docs/method.md.
/// </summary>
internal sealed class AdaptiveRule(LearningProblem problem) : ILearningRule
{
    /// <summary>The least Lasso penalty, as a share of a typical signal's length. So large a one pulls mixed atoms apart.</summary>
    public const double RelativePenalty = 0.15;

    private const int MaximumProbes = 10,
        RoundsOnTrial = 6,
        MaximumSharpenRounds = 16;

    private readonly GscadLearningOptions _options = problem.Options;
    private readonly SearchSchedule _schedule = problem.Options.Schedule;
    private readonly int _length = problem.SignalLength;

    public void Begin(LearningState state)
    {
        bool startsFromLearnedAtoms = _options.InitialDictionary is not null || problem.Earlier is not null;
        (state.Scope, state.Phase, state.RoundsLeftInPhase) = (
            startsFromLearnedAtoms ? RowScope.Sample : RowScope.FirstRows,
            SearchPhase.Train,
            _schedule.WarmUpRounds
        );
        if (!_schedule.SeeksTrueAtoms && _options.NoiseStandardDeviation is double given)
            state.WorkingNoise = Math.Max(given, NoiseFloor(state));
    }

    public RoundRequest Plan(LearningState state)
    {
        // Judging alternates with a plain round, in which the remaining atoms take over the work.
        bool judges =
            state.RoundsLeftInPhase % 2 == 0
            && (state.Phase == SearchPhase.Prune || (state.Phase == SearchPhase.Polish && _schedule.SeeksTrueAtoms));
        return new RoundRequest(state.Dictionary, problem.Preprocessing, PricedOmp(state.WorkingNoise, state))
        {
            UpdateCoder = UpdateCoder(state),
            LargestNorm = _schedule.SeeksTrueAtoms ? 10 * state.TypicalNorm : double.PositiveInfinity,
            JudgesAtoms = judges,
            WorstSignalCount = judges && MayProbe(state) ? 2 * NextProbeSize(state) : 0,
        };
    }

    public double Advance(LearningState state, RoundRequest request, RoundStatistics statistics)
    {
        SparseDictionary before = state.Dictionary;
        RoundTotals totals = statistics.Totals;
        double noise = state.WorkingNoise;
        double objective =
            (
                totals.Entries * Math.Log(noise * Math.Sqrt(2 * Math.PI))
                + (totals.SquaredError + request.Coder.Penalty * totals.NonZeros) / (2 * noise * noise)
            ) / totals.Rows;

        float[] atoms = ScaleFreeUpdate.Run(problem, before, statistics, noise);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        bool sizeSettled =
            request.JudgesAtoms
            && pruner.RemoveUnprofitable(noise, Math.Max(1, (int)(before.AtomCount * _schedule.LargestCut)))
                <= before.AtomCount * _schedule.MarginalShare;
        if (sizeSettled && pruner.Remaining > problem.SizeLimit)
        {
            pruner.RemoveOverLimit(noise);
            sizeSettled = false;
        }

        state.Dictionary = pruner.Survivors();
        TrackNoise(state, totals);
        state.RoundsLeftInPhase--;
        switch (state.Phase)
        {
            case SearchPhase.Train when state.RoundsLeftInPhase == 0:
                state.Phase = SearchPhase.Prune;
                break;
            case SearchPhase.Prune when sizeSettled:
                ProbeOrMoveOn(state, statistics, objective);
                break;
            case SearchPhase.Prune when request.JudgesAtoms:
                state.RoundsLeftInPhase = 1;
                break;
            case SearchPhase.Polish when request.JudgesAtoms && !sizeSettled:
                state.RoundsLeftInPhase = Math.Max(state.RoundsLeftInPhase, 3);
                break;
            case SearchPhase.Polish
                when sizeSettled
                    && !pruner.RemovedAny
                    && TensorPrimitives.Distance(atoms, before.Values)
                        <= _options.ConvergenceTolerance * TensorPrimitives.Norm(atoms):
                state.StopReason = GscadStopReason.Converged;
                break;
            case SearchPhase.Polish when state.RoundsLeftInPhase == 0:
                state.StopReason = GscadStopReason.SizeSettled;
                break;
        }

        if (state.Phase == SearchPhase.Sharpen && !SharpeningHelps(state))
            (state.Phase, state.RoundsLeftInPhase) = (SearchPhase.Polish, _schedule.PolishRounds);
        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) => PricedOmp(Noise(state, default), state);

    public double Noise(LearningState state, RoundTotals finalPass) =>
        _options.NoiseStandardDeviation ?? state.WorkingNoise;

    /// <summary>Minimises |r|²/2σ² + (ln p + 1) · count: a coefficient costs its index and its value.</summary>
    private static SparseCoder PricedOmp(double noise, LearningState state) =>
        SparseCoder.Omp(minimumGain: 2 * noise * noise * (Math.Log(state.Dictionary.AtomCount) + 1));

    /// <summary>
    /// Lasso's shrinkage leaves a little of each atom in its neighbours. At the noise's own price OMP would correct that
    /// in the codes and the atoms would never learn of it, so the price starts high and halves every round.
    /// </summary>
    private static double SharpeningPrice(LearningState state) =>
        Math.ScaleB(
            Math.Pow(2 * RelativePenalty * state.TypicalNorm, 2),
            state.RoundsLeftInPhase - MaximumSharpenRounds
        );

    private bool SharpeningHelps(LearningState state) =>
        _schedule.SeeksTrueAtoms
        && state.RoundsLeftInPhase > 0
        && SharpeningPrice(state) > PricedOmp(state.WorkingNoise, state).Penalty;

    private SparseCoder? UpdateCoder(LearningState state) =>
        state.Phase switch
        {
            not SearchPhase.Train when !_schedule.SeeksTrueAtoms => SparseCoder.LassoToError(
                1.25 * NoiseBound.SquaredError(state.WorkingNoise, _length)
            ),
            SearchPhase.Polish => null,
            SearchPhase.Sharpen => SparseCoder.Omp(minimumGain: SharpeningPrice(state)),
            _ => SparseCoder.Lasso(
                _options.LassoPenalty
                    ?? Math.Max(
                        state.WorkingNoise * Math.Sqrt(2 * Math.Log(state.Dictionary.AtomCount)),
                        RelativePenalty * state.TypicalNorm
                    )
            ),
        };

    private bool MayProbe(LearningState state) =>
        _schedule.SeeksTrueAtoms && state.Phase == SearchPhase.Prune && state.Probes < MaximumProbes;

    private int NextProbeSize(LearningState state)
    {
        int count = state.Dictionary.AtomCount;
        bool mostWereKept = state.Probes > 0 && 2 * (count - state.SizeBeforeProbe) > state.ProbeSize;

        // A probe may pass the size limit for a while: that is how a poor atom gets replaced, and how a need for more shows.
        int room = Math.Max(problem.SizeLimit - count, 0) + Math.Max(6, count / 8);
        return Math.Min(Math.Max(6, mostWereKept ? count : count / 4), Math.Min(room, problem.HardLimit - count));
    }

    private void ProbeOrMoveOn(LearningState state, RoundStatistics statistics, double objective)
    {
        int count = state.Dictionary.AtomCount;
        bool lastProbeHelped =
            state.Probes == 0
            || count > 1.05 * state.SizeBeforeProbe
            || objective < state.ObjectiveBeforeProbe - 0.02 * _length;
        if (!MayProbe(state) || !lastProbeHelped)
        {
            // Rows that the sample left out get probes of their own.
            if (state.Scope != RowScope.All && problem.ReadsPastSample)
                state.Probes = 0;
            else
                (state.Phase, state.RoundsLeftInPhase) = (SearchPhase.Sharpen, MaximumSharpenRounds);
            state.Scope = RowScope.All;
            return;
        }

        state.Scope = state.Scope == RowScope.FirstRows ? RowScope.Sample : state.Scope;
        state.Dictionary = AtomSeeder.Extend(state.Dictionary, statistics.WorstSignals, NextProbeSize(state));
        (state.ProbeSize, state.SizeBeforeProbe, state.ObjectiveBeforeProbe) = (
            state.Dictionary.AtomCount - count,
            count,
            objective
        );
        state.Ledger = state.Ledger with { Added = state.Ledger.Added + state.ProbeSize };
        (state.Phase, state.RoundsLeftInPhase, state.Probes) = (SearchPhase.Train, RoundsOnTrial, state.Probes + 1);
    }

    /// <summary>Below this, a residual is float rounding and the penalty's bias.</summary>
    private double NoiseFloor(LearningState state) => 2e-3 * state.TypicalNorm / Math.Sqrt(_length);

    /// <summary>
    /// Follows the residual down, but no faster than keeps codes sparse: data with no noise floor of its own would
    /// otherwise slide to dense codes. There, the "noise" is what about √m atoms a signal leave unexplained.
    /// </summary>
    private void TrackNoise(LearningState state, RoundTotals totals)
    {
        if (totals.CodedRows > 0)
            state.TypicalNorm = Math.Exp(totals.LogNorms / totals.CodedRows);
        double estimate = Math.Sqrt(
            totals.SquaredError / Math.Max(totals.Entries - 2 * totals.NonZeros, totals.Entries / 4)
        );

        // Weighting codes by their length keeps many faint signals from hiding the dense codes of the strong ones.
        double density = totals.SquaredNonZeros / Math.Max(totals.NonZeros, 1) / (1.25 * Math.Sqrt(_length));
        double paced = state.WorkingNoise * Math.Sqrt(Math.Max(density, 0.25));
        double noise =
            _options.NoiseStandardDeviation is not double given ? Math.Max(estimate, paced)
            : state.Phase == SearchPhase.Polish || !_schedule.SeeksTrueAtoms ? given
            : Math.Max(given, paced);
        state.WorkingNoise = Math.Max(noise, NoiseFloor(state));
    }
}
