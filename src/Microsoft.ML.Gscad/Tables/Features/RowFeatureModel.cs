using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>A model whose codes are a classifier's features.</summary>
internal sealed record RowFeatureModel : LearnedModel
{
    /// <summary>A classifier gains from more atoms than describe the rows best: with few, the codes are nearly linear in the row.</summary>
    private const int FewestAtoms = 128;

    private const int RowsToMeasure = 1024;

    public RowFeatureModel(LearnedModel model, double typicalCodeNorm)
        : base(model) => TypicalCodeNorm = typicalCodeNorm;

    /// <summary>The root mean square norm of the training rows' codes.</summary>
    public double TypicalCodeNorm { get; }

    /// <summary>Whether it scales rows to a typical norm of 1 and does not centre them, so that sparse ones stay sparse.</summary>
    public bool KeepsRowsSparse => Denoiser is null && Preprocessing is { Offset: [], Centered: false, IsScaled: true };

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

    /// <summary>The model with the given coder, or else the earlier model's, or else a Lasso. It stays a plain one if all its codes are empty.</summary>
    public static LearnedModel Of(
        LearnedModel model,
        TrainingSample sample,
        GscadLearningOptions options,
        SparseCoder? given,
        RowFeatureModel? earlier = null
    )
    {
        if (given is null && earlier is not null)
            return new RowFeatureModel(model with { Coder = earlier.Coder }, earlier.TypicalCodeNorm);

        double penalty = IterationCoders.RelativePenalty * sample.MedianNorm(model.Preprocessing);
        model = model with { Coder = given ?? SparseCoder.Lasso(penalty, options.NonNegative) };
        var coder = new RowCoder(model);
        double energy = sample
            .OrdinaryRows(model.Preprocessing)
            .Take(RowsToMeasure)
            .Average(row => Math.Pow(Vectors.Norm(coder.EncodeOne(sample.Row(row)).Values), 2));
        return energy > 0 ? new RowFeatureModel(model, Math.Sqrt(energy)) : model;
    }
}
