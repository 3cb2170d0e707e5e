using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadDenoiseImagesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD image denoiser",
    GscadDenoiseImagesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>
/// Emits a new, denoised image for each input image, of the same size and with the same alpha. Unless a noise level was
/// given, each image's own is estimated. Immutable, and safe to share between threads.
/// </summary>
public sealed class GscadDenoiseImagesTransformer : RowToRowTransformerBase
{
    internal const string LoaderSignature = "GscadDenoiseImages";

    private readonly ColumnNames _names;
    private readonly LearnedModel _model;
    private readonly ImageDenoisingOptions _options;

    internal GscadDenoiseImagesTransformer(
        IHostEnvironment environment,
        ColumnNames names,
        LearnedModel model,
        ImageDenoisingOptions options
    )
        : base(environment.Register(nameof(GscadDenoiseImagesTransformer)))
    {
        _names = names;
        _model = model;
        _options = options.Copy<ImageDenoisingOptions>();
        _options.Dictionary = model.Dictionary;

        // These two belong to the call to Fit, which the transformer outlives.
        _options.Progress = null;
        _options.CancellationToken = default;
        _options.Validate();
    }

    /// <summary>The atoms, as square gray patches.</summary>
    public SparseDictionary Dictionary => _model.Dictionary;

    /// <summary>What learning found; null when the dictionary was given, or the images had no noise.</summary>
    public GscadTrainingSummary? Summary => _model.Summary;

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadDenoiseImagesTransformer Create(IHostEnvironment env, ModelLoadContext ctx)
    {
        var record = ModelRecord.Load(ctx);
        return record.Read(ModelKind.ImageDenoising, (atoms, settings) =>
            new GscadDenoiseImagesTransformer(
                env,
                record.Columns,
                atoms,
                ImageDenoisingModel.Read(atoms, settings).Options
            )
        );
    }

    private protected override void SaveModel(ModelSaveContext ctx) =>
        ModelRecord.Save(ctx, LoaderSignature, GetType(), _names, new ImageDenoisingModel(_model, _options));

    private protected override IRowMapper MakeRowMapper(DataViewSchema schema)
    {
        MLImageColumn.Instance.Check(_names, schema);
        DataViewSchema.Column input = _names.FindInput(schema);
        var output = new DataViewSchema.DetachedColumn(_names.Output, input.Type);
        return new ColumnMapper(this, [input], [output], row => [CreateGetter(row)]);
    }

    /// <summary>Each image is the receiver's to keep or dispose: a cache, or an enumeration, holds on to it past the next row.</summary>
    private ValueGetter<MLImage?> CreateGetter(DataViewRow row)
    {
        Func<ImagePixels?> read = MLImageColumn.CreatePixelReader(row, _names);
        return (ref destination) =>
        {
            ImagePixels? pixels = read();
            destination = pixels is null ? null : Denoise(pixels);
        };
    }

    private MLImage Denoise(ImagePixels pixels)
    {
        DenoisedImage denoised = GscadImages.Denoise(pixels.Colours, _options);
        if (denoised.Notes.Count > 0)
        {
            using IChannel channel = Host.Start("Denoising");
            foreach (string note in denoised.Notes)
                channel.Warning(note);
        }

        return pixels.With(denoised.Image);
    }
}
