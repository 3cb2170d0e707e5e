using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The default method. It trains, prunes until every atom pays for itself, and probes with new atoms for as long as
/// that helps; then it polishes the atoms with unbiased codes. See docs/method.md.
/// </summary>
internal sealed class AdaptiveRule(LearningProblem problem) : ILearningRule
{
    /// <summary>Rounds that new atoms get before they are judged.</summary>
    private const int TrialRounds = 6;

    /// <summary>The most rounds over which the update's threshold falls to the noise.</summary>
    private const int SharpenRounds = 16;

    private readonly GscadLearningOptions _options = problem.Options;
    private readonly SearchSchedule _schedule = problem.Options.Schedule;
    private readonly int _length = problem.SignalLength;

    public void Begin(LearningState state)
    {
        (state.Searching, state.Phase, state.RoundsLeftInPhase) = (true, SearchPhase.Train, _schedule.WarmUpRounds);
        state.WorkingNoise = _schedule.MaximumProbes == 0 && _options.NoiseStandardDeviation is double given ? given : state.WorkingNoise;
    }

    public RoundRequest Plan(LearningState state)
    {
        // Pruning alternates with a plain round, in which the remaining atoms take over the work.
        bool judges = state.Phase is SearchPhase.Prune or SearchPhase.Polish && state.RoundsLeftInPhase % 2 == 0;
        double noisePenalty = state.WorkingNoise * Math.Sqrt(2 * Math.Log(state.Dictionary.AtomCount));
        return new RoundRequest(state.Dictionary, problem.Frame, PricedOmp(state.WorkingNoise, state))
        {
            UpdateCoder = state.Phase switch
            {
                SearchPhase.Polish => null,
                SearchPhase.Sharpen => SparseCoder.Omp(minimumGain: SharpeningPrice(state)),
                _ => SparseCoder.Lasso(_options.LassoPenalty ?? Math.Max(noisePenalty, _schedule.RelativePenalty * state.TypicalNorm)),
            },
            JudgesAtoms = judges,
            WorstSignalCount = judges && MayProbe(state) ? 2 * NextProbeSize(state) : 0,
        };
    }

    public double Advance(LearningState state, RoundRequest request, RoundStatistics statistics)
    {
        SparseDictionary before = state.Dictionary;
        RoundTotals totals = statistics.Totals;
        double noise = state.WorkingNoise;
        double objective = (totals.Entries * Math.Log(noise * Math.Sqrt(2 * Math.PI)) + (totals.SquaredError + request.Coder.Penalty * totals.NonZeros) / (2 * noise * noise)) / totals.Rows;

        float[] atoms = ScaleFreeUpdate.Run(problem, before, statistics, noise);
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        int unprofitable = request.JudgesAtoms ? pruner.RemoveUnprofitable(noise, Math.Max(1, before.AtomCount / 5)) : 0;

        // A large dictionary on real data always has a few atoms at the margin.
        bool settled = request.JudgesAtoms && unprofitable <= before.AtomCount / 50;
        if (settled && pruner.Remaining > problem.SizeLimit)
        {
            pruner.RemoveOverLimit(noise);
            settled = false;
        }

        state.Dictionary = pruner.Survivors();
        TrackNoise(state, totals);
        bool atomsSettled = !pruner.RemovedAny && TensorPrimitives.Distance(atoms, before.Values) <= _options.ConvergenceTolerance * TensorPrimitives.Norm(atoms);
        state.RoundsLeftInPhase--;
        if (state.Phase == SearchPhase.Train && state.RoundsLeftInPhase == 0)
            state.Phase = SearchPhase.Prune;
        else if (state.Phase == SearchPhase.Prune && request.JudgesAtoms)
            state.RoundsLeftInPhase = 1;
        if (state.Phase == SearchPhase.Prune && settled)
            ProbeOrPolish(state, statistics, objective);
        else if (state.Phase == SearchPhase.Polish)
            ContinuePolish(state, request.JudgesAtoms, settled, atomsSettled);
        if (state.Phase == SearchPhase.Sharpen && (state.RoundsLeftInPhase == 0 || SharpeningPrice(state) < PricedOmp(state.WorkingNoise, state).Penalty))
            (state.Phase, state.RoundsLeftInPhase) = (SearchPhase.Polish, _schedule.PolishRounds);
        return objective;
    }

    public SparseCoder FinalCoder(LearningState state) => PricedOmp(Noise(state, default), state);

    public double Noise(LearningState state, RoundTotals finalPass) => _options.NoiseStandardDeviation ?? state.WorkingNoise;

    /// <summary>Minimises |r|²/2σ² + (ln p + 1) · count: a coefficient costs its index and its value.</summary>
    private static SparseCoder PricedOmp(double noise, LearningState state) =>
        SparseCoder.Omp(minimumGain: 2 * noise * noise * (Math.Log(state.Dictionary.AtomCount) + 1));

    /// <summary>
    /// Lasso's shrinkage leaves a little of each atom in its neighbours. At the noise's own price OMP would correct that
    /// in the codes and the atoms would never learn of it, so the price starts high and halves every round.
    /// </summary>
    private double SharpeningPrice(LearningState state) =>
        Math.ScaleB(Math.Pow(2 * _schedule.RelativePenalty * state.TypicalNorm, 2), state.RoundsLeftInPhase - SharpenRounds);

    private static void ContinuePolish(LearningState state, bool judged, bool settled, bool atomsSettled)
    {
        if (judged && !settled)
            state.RoundsLeftInPhase = Math.Max(state.RoundsLeftInPhase, 3);
        else if (judged && atomsSettled)
            state.StopReason = GscadStopReason.Converged;
        else if (state.RoundsLeftInPhase == 0)
            state.StopReason = GscadStopReason.SizeSettled;
    }

    private bool MayProbe(LearningState state) => state.Phase == SearchPhase.Prune && state.Probes < _schedule.MaximumProbes;

    private int NextProbeSize(LearningState state)
    {
        int count = state.Dictionary.AtomCount;
        bool mostWereKept = state.Probes > 0 && 2 * (count - state.SizeBeforeProbe) > state.ProbeSize;
        int room = Math.Max(problem.SizeLimit - count, 0) + Math.Max(6, count / 8);
        return Math.Min(Math.Max(6, mostWereKept ? count : count / 4), Math.Min(room, problem.HardLimit - count));
    }

    private void ProbeOrPolish(LearningState state, RoundStatistics statistics, double objective)
    {
        int count = state.Dictionary.AtomCount;
        bool lastProbeHelped = state.Probes == 0 || count > 1.05 * state.SizeBeforeProbe || objective < state.ObjectiveBeforeProbe - 0.003 * _length;
        state.Searching = false;
        if (!MayProbe(state) || !lastProbeHelped)
        {
            (state.Phase, state.RoundsLeftInPhase) = (SearchPhase.Sharpen, SharpenRounds);
            return;
        }

        state.Dictionary = AtomSeeder.Extend(state.Dictionary, statistics.WorstSignals, NextProbeSize(state));
        (state.ProbeSize, state.SizeBeforeProbe, state.ObjectiveBeforeProbe) = (state.Dictionary.AtomCount - count, count, objective);
        state.Ledger = state.Ledger with { Added = state.Ledger.Added + state.ProbeSize };
        (state.Phase, state.RoundsLeftInPhase, state.Probes) = (SearchPhase.Train, TrialRounds, state.Probes + 1);
    }

    /// <summary>
    /// Follows the residual down, but no faster than keeps codes sparse: data with no noise floor of its own would
    /// otherwise slide to dense codes. There, the "noise" is what about √m atoms a signal leave unexplained.
    /// </summary>
    private void TrackNoise(LearningState state, RoundTotals totals)
    {
        if (totals.CodedRows > 0)
            state.TypicalNorm = Math.Exp(totals.LogNorms / totals.CodedRows);
        double estimate = Math.Sqrt(totals.SquaredError / Math.Max(totals.Entries - 2 * totals.NonZeros, totals.Entries / 4));
        double floor = 2e-3 * state.TypicalNorm / Math.Sqrt(_length);
        double density = totals.NonZeros / Math.Max(totals.CodedRows, 1) / (1.25 * Math.Sqrt(_length));
        double paced = state.WorkingNoise * Math.Sqrt(Math.Max(density, 0.25));
        state.WorkingNoise = _options.NoiseStandardDeviation is not double given ? Math.Max(Math.Max(estimate, paced), floor)
            : state.Phase == SearchPhase.Polish || _schedule.MaximumProbes == 0 ? Math.Max(given, floor)
            : Math.Max(Math.Max(given, paced), floor);
    }
}
