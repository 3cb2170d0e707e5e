using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Tells rows that are made of true atoms, which deserve an exact search, from those that atoms only approximate.</summary>
internal static class TrueAtomTest
{
    /// <summary>True atoms leave only noise. Rows with no leading directions pass too, since nothing but true atoms can approximate them.</summary>
    public static bool Passes(LearningProblem problem, TrainingSample sample, LearningState state)
    {
        SparseCoder coder = IterationCoders
            .PenalisedOmp(state.WorkingNoise, state.Dictionary.AtomCount)
            .WithNonNegative(problem.Options.NonNegative);
        var model = new CodingModel(state.Dictionary, problem.Preprocessing, coder);
        return new RowResiduals(model, sample).AreMostlyNoise || sample.IsNearlyWhite(problem.Preprocessing);
    }
}
