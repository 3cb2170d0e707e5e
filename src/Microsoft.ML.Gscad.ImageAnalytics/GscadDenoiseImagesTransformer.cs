using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;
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

    /// <summary>Stored in place of a noise level when each image's own is to be estimated.</summary>
    private const double EstimateNoise = -1;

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
    internal static GscadDenoiseImagesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        FromRecord(env, ModelRecord.Load(ctx));

    internal static GscadDenoiseImagesTransformer FromRecord(IHostEnvironment environment, ModelRecord record) =>
        record.ReadSettings(ModelKind.ImageDenoising, settings =>
        {
            double noise = settings.Read<double>();
            var options = new ImageDenoisingOptions
            {
                NoiseStandardDeviation = noise == EstimateNoise ? null : noise,
                Strength = settings.Read<double>(),
                Quality = settings.ReadEnum<DenoisingQuality>(),
                Method = settings.ReadEnum<GscadMethod>(),
                AdaptToEachImage = settings.ReadFlag(),
                MinimumAtomCount = settings.Read<int>(),
                Seed = settings.Read<int>(),
            };
            if (settings.HasMore)
            {
                options.RemoveImpulses = settings.ReadFlag();
                float noData = settings.Read<float>();
                options.NoDataValue = float.IsNaN(noData) ? null : noData;
            }

            options.InitialAtomCount = Math.Max(options.InitialAtomCount, options.MinimumAtomCount);
            return new GscadDenoiseImagesTransformer(environment, record.Columns, record.Model, options);
        });

    private protected override void SaveModel(ModelSaveContext ctx)
    {
        RecordWriter settings = ModelRecord
            .NewSettings()
            .Write(_options.NoiseStandardDeviation ?? EstimateNoise)
            .Write(_options.Strength)
            .Write(_options.Quality)
            .Write(_options.Method)
            .Write(_options.AdaptToEachImage)
            .Write(_options.MinimumAtomCount)
            .Write(_options.Seed ?? 0);
        if (!_options.RemoveImpulses || _options.NoDataValue is not null)
            settings.Write(_options.RemoveImpulses).Write(_options.NoDataValue ?? float.NaN);
        var record = new ModelRecord(ModelKind.ImageDenoising, _names, _model, settings.Seal());
        record.Save(ctx, LoaderSignature, GetType());
    }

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
