using Microsoft.ML.Data;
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
    )
    {
        _host = environment.Register(nameof(GscadDenoiseImagesEstimator));
        _names = names;
        _options = ImageFitting.Own(options ?? new(), environment);
    }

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
        DataViewType imageType = _names.FindInput(inputSchema).ItemType;
        var output = new SchemaShape.Column(
            _names.Output,
            SchemaShape.Column.VectorKind.Scalar,
            imageType,
            isKey: false
        );
        return inputSchema.With(output);
    }

    private LearnedModel Learn(IDataView input)
    {
        int patchSize = _options.EffectivePatchSize;
        int patchLength = patchSize * patchSize;
        int seed = _options.Seed ?? 0;
        var effort = PatchEffort.ForMany(_options);
        var reservoir = new PatchReservoir(effort.SampleSize, patchLength, seed);
        int imageCount = 0;

        // Every image's patches are scaled to the noise of the first one that has any.
        double noiseLevel = 0;
        foreach (FloatImage image in MLImageColumn.Instance.ReadAll(input, _names))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            imageCount++;
            reservoir.Add(count =>
            {
                var noisy = new NoisyImage(new PreparedImage(image, _options), _options);
                if (noisy.IsClean)
                    return [];
                noiseLevel = noiseLevel > 0 ? noiseLevel : noisy.Noise.Level(0);
                return noisy.SamplePatches(patchSize, count, noiseLevel, seed + imageCount);
            });
        }

        if (imageCount == 0)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: it holds no image."
            );
        float[] patches = reservoir.ToArray();
        if (patches.Length == 0)
            return PatchDictionary.Unlearned(_options, noiseLevel);

        GscadLearningOptions learning = PatchDictionary.Learning(_options, noiseLevel, progressFraction: 1, effort);
        return ImageFitting.Learn(_host, patches, patchLength, learning, effort.Rule);
    }
}
