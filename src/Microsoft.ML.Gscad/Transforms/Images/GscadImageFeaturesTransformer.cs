using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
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
/// Turns each image into one fixed-length vector: its patches are normalised, coded, split by sign and pooled over regions.
/// A missing image gives NaN. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadImageFeaturesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadPixelFeatures";
    private readonly ColumnNames _names;
    private readonly ImageColumn _images;

    internal GscadImageFeaturesTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        ImageColumn images,
        ImageFeatureModel model
    )
        : base(environment.Register(nameof(GscadImageFeaturesTransformer)))
    {
        _names = names;
        _images = images;
        Model = model;
    }

    /// <summary>The atoms, as whitened patches, channel after channel.</summary>
    public SparseDictionary Dictionary => Model.Atoms.Dictionary;

    /// <summary>What learning found; null when the dictionary was given.</summary>
    public GscadTrainingSummary? Summary => Model.Atoms.Summary;

    /// <summary>The length of the output vector.</summary>
    public int FeatureCount => Model.FeatureCount;

    internal ImageFeatureModel Model { get; }

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadImageFeaturesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx), PixelVectorColumn.ReadShape);

    internal static GscadImageFeaturesTransformer FromRecord(
        IHostEnvironment environment,
        ModelRecord record,
        Func<RecordReader, ImageColumn> readColumn
    ) => record.Read(ModelKind.ImageFeatures, (atoms, settings) =>
        {
            var model = ImageFeatureModel.Read(atoms, settings);
            return new GscadImageFeaturesTransformer(environment, record.Columns, readColumn(settings), model);
        });

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(
            ctx,
            _images.FeaturesLoader.Signature,
            _images.FeaturesLoader.Type,
            _names,
            Model,
            _images.WriteShape
        );

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        _images.Check(_names, schema);
        var outputType = new VectorDataViewType(NumberDataViewType.Single, FeatureCount);
        DataViewSchema.DetachedColumn output = VectorColumns.NamedSlots(_names.Output, outputType, SlotNames);
        return new ColumnMapper(this, [_names.FindInput(schema)], [output], row => [CreateGetter(row)])
        {
            Export = _images is PixelVectorColumn pixels
                ? context => ImageFeatureExport.Write(context, Model, pixels, _names, schema, output)
                : null,
        };
    }

    private ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        Func<FloatImage?> read = _images.CreateReader(row, _names);
        var pooler = new FeaturePooler(Model);
        return (ref destination) =>
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, FeatureCount);
            if (read() is FloatImage image)
                pooler.Compute(image.WithChannels(Model.ChannelCount), editor.Values);
            else
                editor.Values.Fill(float.NaN);
            destination = editor.Commit();
        };
    }

    private IEnumerable<string> SlotNames() =>
        Model.Pooling.FeatureNames(Enumerable.Range(0, Dictionary.AtomCount).Select(atom => $"Atom{atom}"));
}
