using Microsoft.ML;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadRegressionModelParameters),
    null,
    typeof(SignatureLoadModel),
    "GSCAD regression model",
    GscadRegressionModelParameters.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadRegressionTrainer"/> learned. Its score is the predicted value.</summary>
public sealed class GscadRegressionModelParameters : GscadModelParameters<float>
{
    internal const string LoaderSignature = "GscadRegression";

    internal GscadRegressionModelParameters(IHostEnvironment environment, StoredSupervisedModel stored)
        : base(environment, LoaderSignature, stored) { }

    private protected override PredictionKind PredictionKind => PredictionKind.Regression;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadRegressionModelParameters Create(IHostEnvironment env, ModelLoadContext ctx) =>
        new(env, StoredSupervisedModel.Of(ModelRecord.Load(ctx), LabelKind.Value));
}
