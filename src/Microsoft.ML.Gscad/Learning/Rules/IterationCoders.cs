namespace Microsoft.ML.Gscad.Learning;

/// <summary>The coders that the rules share.</summary>
internal static class IterationCoders
{
    /// <summary>The least Lasso penalty, as a fraction of a typical signal's norm. So large a one pulls mixed atoms apart.</summary>
    public const double RelativePenalty = 0.15;

    /// <summary>Minimises |r|²/2σ² + (ln p + 1) · count: a coefficient costs its index and its value.</summary>
    public static SparseCoder PenalisedOmp(double noise, int atomCount)
    {
        double natsPerCoefficient = Math.Log(atomCount) + 1;
        return SparseCoder.Omp(minimumGain: 2 * noise * noise * natsPerCoefficient);
    }

    /// <summary>Lasso with λ₂ = max(σ√(2 ln p), 0.15‖y‖), unless the user gave λ₂.</summary>
    public static SparseCoder TrainingLasso(LearningState state, LearningProblem problem)
    {
        double universalThreshold = state.WorkingNoise * Math.Sqrt(2 * Math.Log(state.Dictionary.AtomCount));
        double leastPenalty = RelativePenalty * state.TypicalNorm;
        return SparseCoder.Lasso(problem.GivenLassoPenalty ?? Math.Max(universalThreshold, leastPenalty));
    }
}
