using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(MapPatchesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD mapped patches",
    MapPatchesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Runs an inner model on every patch of an image, and averages its results where the patches overlap.
/// Immutable, and safe to share between threads.
/// </summary>
public sealed class MapPatchesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadMapPatches";

    private readonly ColumnNames _names;
    private readonly MappedPatchModel _model;

    internal MapPatchesTransformer(IHostEnvironment environment, ColumnNames names, MappedPatchModel model)
        : base(environment.Register(nameof(MapPatchesTransformer))) => (_names, _model) = (names, model);

    /// <summary>The fitted inner pipeline, which takes the column <c>Patch</c>.</summary>
    public ITransformer PatchModel => _model.Patches.Inner;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static MapPatchesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        var record = ModelRecord.Load(ctx);
        MappedPatchModel model = record.Read(ModelKind.MappedPatches, settings =>
            MappedPatchModel.Read(ImageAnalytics.PatchModel.Read(env, ctx, settings), settings)
        );
        return new MapPatchesTransformer(env, record.Columns, model);
    }

    private protected override void SaveModel(ModelSaveContext ctx)
    {
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, _model);
        _model.Patches.SaveInner(ctx);
    }

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        MLImageColumn.Instance.Check(_names, schema);
        DataViewSchema.Column input = _names.FindInput(schema);
        DataViewType type = _model.Patches.GivesNumbers
            ? new VectorDataViewType(NumberDataViewType.Single)
            : input.Type;
        return new ColumnMapper(this, [input], [new(_names.Output, type)], row => [CreateGetter(row)]);
    }

    private Delegate CreateGetter(DataViewRow row)
    {
        var getter = new MappedPatchGetter(_model, MLImageColumn.CreatePixelReader(row, _names));
        return _model.Patches.GivesNumbers
            ? new ValueGetter<VBuffer<float>>(getter.GetMap)
            : new ValueGetter<MLImage?>(getter.GetImage);
    }
}
