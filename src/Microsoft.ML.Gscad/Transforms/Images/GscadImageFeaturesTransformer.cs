using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadImageFeaturesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD pixel features",
    GscadImageFeaturesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Turns each image into one fixed-length vector: its patches are normalised, coded, split by sign and pooled over a grid.
/// A missing image gives NaN. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadImageFeaturesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadPixelFeatures";
    private readonly ColumnNames _names;
    private readonly ImageColumn _images;
    private readonly FeatureModel _model;

    internal GscadImageFeaturesTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        ImageColumn images,
        FeatureModel model
    )
        : base(environment.Register(nameof(GscadImageFeaturesTransformer))) =>
        (_names, _images, _model) = (names, images, model);

    /// <summary>The atoms, as whitened patches, channel after channel.</summary>
    public SparseDictionary Dictionary => _model.Codes.Dictionary;

    /// <summary>What learning found; null when the dictionary was given.</summary>
    public GscadTrainingSummary? Summary => _model.Codes.Summary;

    /// <summary>The length of the output vector.</summary>
    public int FeatureCount => _model.FeatureCount;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadImageFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx), PixelVectorColumn.ReadShape);

    internal static GscadImageFeaturesTransformer FromRecord(
        IHostEnvironment environment,
        ModelRecord record,
        Func<RecordReader, ImageColumn> readColumn
    ) => record.ReadSettings(ModelKind.ImageFeatures, settings =>
        {
            (int patchSize, int gridSize, double contrastFloor, float[] whitening) = (
                settings.Read<int>(),
                settings.Read<int>(),
                settings.Read<double>(),
                settings.ReadArray<float>()
            );
            new ImageFeatureOptions { PatchSize = patchSize, GridSize = gridSize }.Validate();
            Require.Above(contrastFloor, 0);
            int length = record.Model.Dictionary.SignalLength,
                plane = patchSize * patchSize;
            settings.Check(
                length % plane == 0
                    && length / plane <= FloatImage.MostChannels
                    && whitening.Length == (long)length * length,
                "its patches do not fit its atoms"
            );
            var model = new FeatureModel(
                record.Model,
                new PatchWhitener(contrastFloor, whitening, length),
                patchSize,
                gridSize
            );
            return new GscadImageFeaturesTransformer(environment, record.Columns, readColumn(settings), model);
        });

    private protected override void SaveModel(ModelSaveContext ctx)
    {
        RecordWriter settings = ModelRecord
            .NewSettings()
            .Write(_model.PatchSize)
            .Write(_model.GridSize)
            .Write(_model.Whitener.ContrastFloor)
            .WriteArray<float>(_model.Whitener.Matrix);
        _images.WriteShape(settings);
        new ModelRecord(ModelKind.ImageFeatures, _names, _model.Codes, settings.Seal()).Save(
            ctx,
            _images.FeaturesLoader.Signature,
            _images.FeaturesLoader.Type
        );
    }

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        _images.Check(_names, schema);
        DataViewSchema.DetachedColumn output = VectorColumns.NamedSlots(
            _names.Output,
            new VectorDataViewType(NumberDataViewType.Single, FeatureCount),
            SlotNames
        );
        return new ColumnMapper(this, _names.FindInput(schema), [output], row =>
        {
            Func<FloatImage?> read = _images.CreateReader(row, _names);
            var pooler = new FeaturePooler(_model);
            return
            [
                new ValueGetter<VBuffer<float>>(
                    (ref destination) =>
                    {
                        VBufferEditor<float> editor = VBufferEditor.Create(ref destination, FeatureCount);
                        if (read() is FloatImage image)
                            pooler.Compute(image.WithChannels(_model.ChannelCount), editor.Values);
                        else
                            editor.Values.Fill(float.NaN);
                        destination = editor.Commit();
                    }
                ),
            ];
        });
    }

    private IEnumerable<string> SlotNames() =>
        from cell in Enumerable.Range(0, _model.GridSize * _model.GridSize)
        from sign in "+-"
        from atom in Enumerable.Range(0, Dictionary.AtomCount)
        select $"Row{cell / _model.GridSize}.Column{cell % _model.GridSize}.Atom{atom}{sign}";
}
