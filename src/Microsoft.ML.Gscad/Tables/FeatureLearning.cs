using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>How a fit differs when its codes are to be a classifier's features.</summary>
internal static class FeatureLearning
{
    /// <summary>A classifier gains from more atoms than describe the rows best: with few, the codes are nearly linear in the row.</summary>
    private const int FewestAtoms = 128;

    private const int RowsToMeasure = 1024;

    /// <summary>The options with a floor under the size, unless the user gave a size to start from or a higher floor.</summary>
    public static GscadLearningOptions WithEnoughAtoms(GscadLearningOptions options, TrainingSample sample)
    {
        if (options is not { Method: GscadMethod.Adaptive, MinimumAtomCount: 1, GivenAtomCount: null })
            return options;
        GscadLearningOptions floored = options.Copy();
        floored.MinimumAtomCount = Math.Min(
            Math.Min(FewestAtoms, sample.Count),
            options.MaximumAtomCount ?? int.MaxValue
        );
        return floored;
    }

    /// <summary>The model with its coder for features, a Lasso unless the user gave one, and the typical norm of that coder's codes.</summary>
    public static LearnedModel WithCoder(
        LearnedModel model,
        LearningProblem problem,
        TrainingSample sample,
        SparseCoder? given
    )
    {
        if (given is null && problem.Earlier is { TypicalCodeNorm: not null } earlier)
            return model with { Coder = earlier.Coder, TypicalCodeNorm = earlier.TypicalCodeNorm };

        return given is null
            ? WithLasso(model, sample, problem.Options.NonNegative)
            : WithCodeNorm(model with { Coder = given }, sample);
    }

    public static LearnedModel WithLasso(LearnedModel model, TrainingSample sample, bool nonNegative = false)
    {
        double penalty = IterationCoders.RelativePenalty * sample.MedianNorm(model.Preprocessing);
        return WithCodeNorm(model with { Coder = SparseCoder.Lasso(penalty, nonNegative) }, sample);
    }

    private static LearnedModel WithCodeNorm(LearnedModel model, TrainingSample sample)
    {
        var coder = new RowCoder(model);
        double energy = sample
            .OrdinaryRows(model.Preprocessing)
            .Take(RowsToMeasure)
            .Average(row => Math.Pow(Vectors.Norm(coder.EncodeOne(sample.Row(row)).Values), 2));
        return model with { TypicalCodeNorm = energy > 0 ? Math.Sqrt(energy) : null };
    }
}
