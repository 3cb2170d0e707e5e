using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads a vector column once, and hands it to the learner for image patches or to the one for any other rows.</summary>
/// <param name="options">How to learn.</param>
/// <param name="purpose">What the model is for.</param>
/// <param name="earlier">A model to continue from.</param>
internal sealed class ColumnLearner(GscadLearningOptions options, ModelPurpose purpose, LearnedModel? earlier)
{
    /// <summary>The shape of the rows, if they were learned as image patches.</summary>
    public PatchShape? LearnedShape { get; private set; }

    /// <summary>Null unless the model is for the features of wide, sparse rows.</summary>
    public LearnedModel? LearnSparse(SparseColumn? column, int length) =>
        earlier is null
        && options.Scaling != GscadScaling.Noise
        && SpanLearning.Suits(options, purpose, length)
        && column is { IsSparse: true }
            ? new SparseFeatureLearner(length, options).Learn(column.Rows())
            : null;

    /// <param name="source">The rows.</param>
    /// <param name="name">How errors name them, at the start of a sentence.</param>
    /// <param name="knownStride">The stride, if the column's annotation says that they are patches.</param>
    public LearnedModel Learn(ISignalSource source, string name, int? knownStride)
    {
        Checkpoint? file = options.CheckpointPath is string path ? new Checkpoint(path) : null;
        var data = TrainingData.Read(source, name, options);
        FitCheckpoint? checkpoint = file is null ? null : new FitCheckpoint(file, data.Survey, purpose.ForFeatures);

        bool mayBePatches = PatchColumnLearner.Suits(options, purpose, earlier) && (checkpoint?.AllowsPatches ?? true);
        if (mayBePatches && PatchSample.Of(data.Sample, knownStride) is PatchSample patches)
        {
            LearnedShape = patches.Shape;
            return new PatchColumnLearner(data, patches, options).Learn(earlier, checkpoint);
        }

        var learner = new VectorLearner(data, options)
        {
            Purpose = purpose,
            Earlier = earlier,
            Checkpoint = checkpoint,
        };
        return learner.Learn(VectorLearner.RuleOf(options.Method));
    }
}
