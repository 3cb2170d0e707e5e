using System.Numerics.Tensors;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Qu and Wang's algorithm: Lasso, the ADMM update from zero, and removal of zero and correlated atoms.</summary>
internal sealed class PaperRule(LearningProblem problem) : ILearningRule
{
    private readonly GscadLearningOptions _options = problem.Options;

    public void Begin(LearningState state) => state.Scope = RowScope.All;

    public RoundRequest Plan(LearningState state) =>
        new(state.Dictionary, problem.Preprocessing, FinalCoder(state)) { Previous = state.Previous };

    public double Advance(LearningState state, RoundRequest request, RoundStatistics statistics)
    {
        SparseDictionary before = state.Dictionary;
        int count = before.AtomCount;
        double weight = _options.DataWeight ?? 1,
            tolerance = _options.ConvergenceTolerance;
        double objective =
            weight * (statistics.Totals.SquaredError / 2 + request.Coder.Penalty * statistics.Totals.CodeL1)
            + Enumerable.Range(0, count).Sum(atom => problem.Update.Penalty.Value(before.GetAtom(atom)));

        double codeEnergy = Enumerable.Range(0, count).Sum(atom => statistics.CodeGram[atom * count + atom]);
        if (request.Previous is not null && statistics.Totals.CodeChange <= tolerance * tolerance * codeEnergy)
        {
            state.StopReason = GscadStopReason.Converged;
            return objective;
        }

        float[] atoms = new float[before.Values.Length];
        problem.Update.Run(
            statistics.CodeGram,
            statistics.CodeSignal,
            weight,
            atoms,
            problem.SignalLength,
            problem.Workers
        );
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        state.Dictionary = pruner.Survivors();
        bool atomsSettled =
            !pruner.RemovedAny
            && TensorPrimitives.Distance(atoms, before.Values) <= tolerance * TensorPrimitives.Norm(atoms);
        state.Previous = atomsSettled ? before : null;
        return objective;
    }

    /// <summary>The paper gives no λ₂: a known noise level selects the error-constrained Lasso, as in the authors' package.</summary>
    public SparseCoder FinalCoder(LearningState state) =>
        _options is { LassoPenalty: null, NoiseStandardDeviation: double noise }
            ? SparseCoder.LassoToError(NoiseBound.SquaredError(noise, problem.SignalLength))
            : SparseCoder.Lasso(_options.LassoPenalty ?? AdaptiveRule.RelativePenalty * state.TypicalNorm);

    public double Noise(LearningState state, RoundTotals finalPass) =>
        _options.NoiseStandardDeviation ?? Math.Sqrt(finalPass.SquaredError / Math.Max(finalPass.Entries, 1));
}
