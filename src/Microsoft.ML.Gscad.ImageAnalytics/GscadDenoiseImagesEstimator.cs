using Microsoft.ML.Gscad.ImageAnalytics;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns one dictionary from a column of noisy images, to denoise images with.</summary>
public sealed class GscadDenoiseImagesEstimator : IEstimator<GscadDenoiseImagesTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly ImageDenoisingOptions _options;

    internal GscadDenoiseImagesEstimator(
        IHostEnvironment environment,
        ColumnNames names,
        ImageDenoisingOptions? options
    ) =>
        (_host, _names, _options) = (
            environment.Register(nameof(GscadDenoiseImagesEstimator)),
            names,
            ImageFitting.Own(options ?? new(), environment)
        );

    /// <summary>Learns from a sample of all the images' patches, drawn in one pass. Images with no noise give the cosine dictionary.</summary>
    /// <param name="input">The noisy images.</param>
    /// <exception cref="InvalidOperationException">There is no image.</exception>
    public GscadDenoiseImagesTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        MLImageColumn.Instance.Check(_names, input.Schema);
        LearnedModel model = _options.Dictionary is null ? Learn(input) : PatchDictionary.Unlearned(_options, noise: 0);
        _options.Progress?.Report(1);
        return new GscadDenoiseImagesTransformer(_host, _names, model, _options);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        MLImageColumn.Instance.Check(_names, inputSchema);
        return inputSchema.With(
            new SchemaShape.Column(
                _names.Output,
                SchemaShape.Column.VectorKind.Scalar,
                _names.FindInput(inputSchema).ItemType,
                isKey: false
            )
        );
    }

    private LearnedModel Learn(IDataView input)
    {
        int size = _options.EffectivePatchSize,
            imageCount = 0;
        var reservoir = new PatchReservoir(PatchDictionary.SampleSize(_options), size * size, _options.Seed ?? 0);
        double level = 0;
        foreach (FloatImage image in MLImageColumn.Instance.ReadAll(input, _names))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            imageCount++;
            reservoir.Add(count =>
            {
                // Every image's patches are scaled to the first one's noise.
                var noisy = new NoisyImage(image, _options);
                level = level > 0 || noisy.IsClean ? level : noisy.Noise.Level(0);
                return noisy.IsClean ? [] : noisy.SamplePatches(size, count, level, (_options.Seed ?? 0) + imageCount);
            });
        }

        if (imageCount == 0)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: it holds no image."
            );
        float[] patches = reservoir.ToArray();
        return patches.Length == 0
            ? PatchDictionary.Unlearned(_options, level)
            : ImageFitting.Learn(
                _host,
                patches,
                size * size,
                PatchDictionary.Learning(_options, level, progressShare: 1)
            );
    }
}
