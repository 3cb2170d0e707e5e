using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Anomalies;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Model.OnnxConverter;
using Microsoft.ML.Numeric;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

[assembly: LoadableClass(
    typeof(GscadAnomalyModelParameters),
    null,
    typeof(SignatureLoadModel),
    "GSCAD anomaly detector",
    GscadAnomalyModelParameters.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// What a <see cref="GscadAnomalyTrainer"/> learned. <c>Transforms.CalculateFeatureContribution</c> accepts it.
/// Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadAnomalyModelParameters
    : ModelParametersBase<float>,
        ICalculateFeatureContribution,
        IValueMapper,
        IFeatureContributionMapper,
        ISingleCanSaveOnnx
{
    internal const string LoaderSignature = "GscadAnomalies";
    private readonly ColumnNames _names;
    private readonly AnomalyModel _model;

    internal GscadAnomalyModelParameters(IHostEnvironment environment, ColumnNames names, AnomalyModel model)
        : base(environment, nameof(GscadAnomalyModelParameters))
    {
        _names = names;
        _model = model;
        Dictionary = model.Atoms.AtomsInDataUnits();
    }

    /// <summary>The directions in which normal rows differ from their mean, in the data's units.</summary>
    public SparseDictionary Dictionary { get; }

    internal FitWarning[] Warnings { get; init; } = [];

    internal AnomalyModel Learned => _model;

    FeatureContributionCalculator ICalculateFeatureContribution.FeatureContributionCalculator => new(this);

    DataViewType IValueMapper.InputType => new VectorDataViewType(NumberDataViewType.Single, Dictionary.SignalLength);

    DataViewType IValueMapper.OutputType => NumberDataViewType.Single;

    private protected override PredictionKind PredictionKind => PredictionKind.AnomalyDetection;

    /// <summary>Which columns made a row anomalous: one value a column, none negative, that sum to the row's <c>Score</c>.</summary>
    /// <param name="row">One row of the feature column.</param>
    public float[] Explain(ReadOnlySpan<float> row)
    {
        if (row.Length != Dictionary.SignalLength)
            throw new ArgumentException(
                $"The row has {row.Length} values, but this model takes {Dictionary.SignalLength}.",
                nameof(row)
            );
        float[] contributions = new float[row.Length];
        new AnomalyScorer(_model).Explain(row, contributions);
        return contributions;
    }

    ValueMapper<TSrc, TDst> IValueMapper.GetMapper<TSrc, TDst>()
    {
        var scorer = new AnomalyScorer(_model);
        float[] signal = new float[Dictionary.SignalLength];
        ValueMapper<VBuffer<float>, float> mapper = (in row, ref score) =>
        {
            VectorColumns.CopyDense(row, signal, _names);
            score = scorer.Score(signal);
        };
        return (ValueMapper<TSrc, TDst>)(Delegate)mapper;
    }

    ValueMapper<TSrc, VBuffer<float>> IFeatureContributionMapper.GetFeatureContributionMapper<TSrc, TDst>(
        int top,
        int bottom,
        bool normalize
    )
    {
        var scorer = new AnomalyScorer(_model);
        float[] signal = new float[Dictionary.SignalLength];
        ValueMapper<VBuffer<float>, VBuffer<float>> mapper = (in row, ref contributions) =>
        {
            VectorColumns.CopyDense(row, signal, _names);
            VBufferEditor<float> editor = VBufferEditor.Create(ref contributions, signal.Length);
            scorer.Explain(signal, editor.Values);
            contributions = editor.Commit();
            VectorUtils.SparsifyNormalize(ref contributions, top, bottom, normalize);
        };
        return (ValueMapper<TSrc, VBuffer<float>>)(Delegate)mapper;
    }

    // Saying no would make ML.NET drop the step with a log line, and give a graph with no score.
    bool ICanSaveOnnx.CanSaveOnnx(OnnxContext ctx) => true;

    bool ISingleCanSaveOnnx.SaveAsOnnx(OnnxContext ctx, string[] outputNames, string featureColumn) =>
        throw new NotSupportedException(
            $"The GSCAD anomaly trainer's model for column '{_names.Input}' does not export to ONNX."
        );

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadAnomalyModelParameters Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        ModelRecord record = ModelRecord.Load(ctx);
        return new GscadAnomalyModelParameters(
            env,
            record.Columns,
            record.Read(ModelKind.Anomalies, AnomalyModel.Read)
        );
    }

    private protected override void SaveCore(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, _model);
}
