using Microsoft.ML;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadBinaryModelParameters),
    null,
    typeof(SignatureLoadModel),
    "GSCAD binary classifier",
    GscadBinaryModelParameters.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadBinaryTrainer"/> learned. Its score is the log-odds that the label is true.</summary>
public sealed class GscadBinaryModelParameters : GscadModelParameters<float>
{
    internal const string LoaderSignature = "GscadBinary";

    internal GscadBinaryModelParameters(IHostEnvironment environment, StoredSupervisedModel stored)
        : base(environment, LoaderSignature, stored) { }

    private protected override PredictionKind PredictionKind => PredictionKind.BinaryClassification;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadBinaryModelParameters Create(IHostEnvironment env, ModelLoadContext ctx) =>
        new(env, StoredSupervisedModel.Of(ModelRecord.Load(ctx), LabelKind.Binary));
}
