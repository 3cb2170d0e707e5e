using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Storage;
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
        : base(environment.Register(nameof(GscadImageFeaturesTransformer)))
    {
        _names = names;
        _images = images;
        _model = model;
    }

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
            FeatureModel model = ReadModel(settings, record.Model);
            ImageColumn images = readColumn(settings);
            return new GscadImageFeaturesTransformer(environment, record.Columns, images, model);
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
        var record = new ModelRecord(ModelKind.ImageFeatures, _names, _model.Codes, settings.Seal());
        record.Save(ctx, _images.FeaturesLoader.Signature, _images.FeaturesLoader.Type);
    }

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        _images.Check(_names, schema);
        var outputType = new VectorDataViewType(NumberDataViewType.Single, FeatureCount);
        DataViewSchema.DetachedColumn output = VectorColumns.NamedSlots(_names.Output, outputType, SlotNames);
        return new ColumnMapper(this, [_names.FindInput(schema)], [output], row => [CreateGetter(row)]);
    }

    private static FeatureModel ReadModel(RecordReader settings, LearnedModel codes)
    {
        int patchSize = settings.Read<int>();
        int gridSize = settings.Read<int>();
        double contrastFloor = settings.Read<double>();
        float[] whitening = settings.ReadArray<float>();
        new ImageFeatureOptions { PatchSize = patchSize, GridSize = gridSize }.Validate();
        Require.Above(contrastFloor, 0);

        int length = codes.Dictionary.SignalLength;
        int channelLength = patchSize * patchSize;
        bool atomsArePatches = length % channelLength == 0 && length / channelLength <= FloatImage.MostChannels;
        bool whiteningFits = whitening.Length == (long)length * length;
        settings.Check(atomsArePatches && whiteningFits, "its patches do not fit its atoms");

        var whitener = new PatchWhitener(contrastFloor, whitening, length);
        return new FeatureModel(codes, whitener, patchSize, gridSize);
    }

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        Func<FloatImage?> read = _images.CreateReader(row, _names);
        var pooler = new FeaturePooler(_model);
        return (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, FeatureCount);
            if (read() is FloatImage image)
                pooler.Compute(image.WithChannels(_model.ChannelCount), editor.Values);
            else
                editor.Values.Fill(float.NaN);
            destination = editor.Commit();
        };
    }

    private IEnumerable<string> SlotNames() =>
        from row in Enumerable.Range(0, _model.GridSize)
        from column in Enumerable.Range(0, _model.GridSize)
        from sign in "+-"
        from atom in Enumerable.Range(0, Dictionary.AtomCount)
        select $"Row{row}.Column{column}.Atom{atom}{sign}";
}
