using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(PoolPatchesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD pooled patches",
    PoolPatchesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Runs an inner model on the patches of an image, and pools its vectors into one. A missing image gives NaN.
/// Immutable, and safe to share between threads.
/// </summary>
public sealed class PoolPatchesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadPoolPatches";

    private readonly ColumnNames _names;
    private readonly PooledPatchModel _model;

    internal PoolPatchesTransformer(IHostEnvironment environment, ColumnNames names, PooledPatchModel model)
        : base(environment.Register(nameof(PoolPatchesTransformer))) => (_names, _model) = (names, model);

    /// <summary>The fitted inner pipeline, which takes the column <c>Patch</c>.</summary>
    public ITransformer PatchModel => _model.Patches.Inner;

    /// <summary>The length of the output vector.</summary>
    public int FeatureCount => _model.FeatureCount;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static PoolPatchesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        var record = ModelRecord.Load(ctx);
        PooledPatchModel model = record.Read(ModelKind.PooledPatches, settings => new PooledPatchModel(
            ImageAnalytics.PatchModel.Read(env, ctx, settings),
            PoolingPlan.Read(settings)
        ));
        return new PoolPatchesTransformer(env, record.Columns, model);
    }

    private protected override void SaveModel(ModelSaveContext ctx)
    {
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, _model);
        _model.Patches.SaveInner(ctx);
    }

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        MLImageColumn.Instance.Check(_names, schema);
        var type = new VectorDataViewType(NumberDataViewType.Single, FeatureCount);
        DataViewSchema.DetachedColumn output = VectorColumns.NamedSlots(_names.Output, type, _model.FeatureNames);
        return new ColumnMapper(this, [_names.FindInput(schema)], [output], row => [CreateGetter(row)]);
    }

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row) =>
        new PooledPatchGetter(_model, MLImageColumn.Instance.CreateReader(row, _names)).Get;
}
