namespace Microsoft.ML.Gscad.Learning;

/// <summary>Qu and Wang's algorithm: Lasso, the ADMM update from zero, and removal of zero and correlated atoms.</summary>
internal sealed class PaperRule(LearningProblem problem) : ILearningRule
{
    private readonly GscadLearningOptions _options = problem.Options;

    public static RuleFactory Factory { get; } = problem => new PaperRule(problem);

    public int FirstRowCount => 0;

    private double DataWeight => _options.DataWeight ?? 1;

    private double Tolerance => _options.ConvergenceTolerance;

    public void Begin(LearningState state) => state.Rows = RowSubset.All;

    public IterationRequest Plan(LearningState state) =>
        new(state.Dictionary, problem.Preprocessing, FinalCoder(state)) { Previous = state.Previous };

    public double Advance(LearningState state, IterationRequest request, IterationStatistics statistics)
    {
        SparseDictionary before = state.Dictionary;
        double objective = Objective(request, statistics);
        bool codesSettled = statistics.Totals.CodeChange <= Tolerance * Tolerance * statistics.CodeEnergy();
        if (request.Previous is not null && codesSettled)
        {
            state.StopReason = GscadStopReason.Converged;
            return objective;
        }

        float[] atoms = new float[before.Values.Length];
        problem.Update.Run(
            statistics.CodeGram,
            statistics.CodeSignal,
            DataWeight,
            atoms,
            problem.SignalLength,
            problem.Workers
        );
        var pruner = new AtomPruner(problem, state, atoms, statistics);
        pruner.RemoveZeroAndCorrelated();
        state.Dictionary = pruner.Survivors();

        float movement = TensorPrimitives.Distance(atoms, before.Values);
        bool atomsSettled = !pruner.RemovedAny && movement <= Tolerance * TensorPrimitives.Norm(atoms);
        state.Previous = atomsSettled ? before : null;
        return objective;
    }

    /// <summary>The paper gives no λ₂: a known noise level selects the error-constrained Lasso, as in the authors' package.</summary>
    public SparseCoder FinalCoder(LearningState state)
    {
        if (problem is { GivenLassoPenalty: null, GivenNoise: double noise })
            return SparseCoder.LassoToError(NoiseBound.SquaredError(noise, problem.SignalLength));
        return SparseCoder.Lasso(problem.GivenLassoPenalty ?? IterationCoders.RelativePenalty * state.TypicalNorm);
    }

    public double Noise(LearningState state, IterationTotals finalPass) =>
        problem.GivenNoise ?? Math.Sqrt(finalPass.SquaredError / Math.Max(finalPass.Entries, 1));

    private double Objective(IterationRequest request, IterationStatistics statistics)
    {
        double misfit = statistics.Totals.SquaredError / 2;
        double codePenalty = request.Coder.L1Weight * statistics.Totals.CodeL1;
        double atomPenalty = 0;
        for (int atom = 0; atom < statistics.AtomCount; atom++)
            atomPenalty += problem.Update.Penalty.Value(request.Dictionary.GetAtom(atom));
        return DataWeight * (misfit + codePenalty) + atomPenalty;
    }
}
