using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadMulticlassModelParameters),
    null,
    typeof(SignatureLoadModel),
    "GSCAD multiclass classifier",
    GscadMulticlassModelParameters.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadMulticlassTrainer"/> learned. Its scores are the classes' probabilities, and feature contributions explain the logit of the predicted class.</summary>
public sealed class GscadMulticlassModelParameters : GscadModelParameters<VBuffer<float>>
{
    internal const string LoaderSignature = "GscadMulticlass";

    internal GscadMulticlassModelParameters(IHostEnvironment environment, StoredSupervisedModel stored)
        : base(environment, LoaderSignature, stored) { }

    private protected override PredictionKind PredictionKind => PredictionKind.MulticlassClassification;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadMulticlassModelParameters Create(IHostEnvironment env, ModelLoadContext ctx) =>
        new(env, StoredSupervisedModel.Of(ModelRecord.Load(ctx), LabelKind.Multiclass));

    private protected override Delegate CreateMapper(SupervisedScorer scorer) =>
        new ValueMapper<VBuffer<float>, VBuffer<float>>(
            (in row, ref probabilities) =>
            {
                Stored.Load(scorer, row);
                VBufferEditor<float> editor = VBufferEditor.Create(ref probabilities, Stored.Model.ScoreCount);
                for (int score = 0; score < editor.Values.Length; score++)
                    editor.Values[score] = scorer.Score(score);
                Stored.Model.Targets.ToPredictions(editor.Values);
                probabilities = editor.Commit();
            }
        );

    private protected override void WriteOutputs(OnnxGraph graph, string scores, string[] outputNames)
    {
        graph.Assign(outputNames[0], graph.KeyOfLargest(scores));
        graph.Assign(outputNames[1], graph.Node("Softmax", scores));
    }
}
