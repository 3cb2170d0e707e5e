using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns a pruned dictionary from images' patches, to turn each image into one fixed-length vector for a classifier.</summary>
public sealed class GscadImageFeaturesEstimator : IEstimator<GscadImageFeaturesTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly ImageColumn _images;
    private readonly ImageFeatureOptions _options;

    internal GscadImageFeaturesEstimator(
        IHostEnvironment environment,
        ColumnNames names,
        ImageColumn images,
        ImageFeatureOptions? options
    )
    {
        _host = environment.Register(nameof(GscadImageFeaturesEstimator));
        _names = names;
        _images = images;
        _options = ImageFitting.Own(options ?? new(), environment);
    }

    /// <summary>Learns from a sample of the images' patches, drawn in one pass.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No image has any detail.</exception>
    public GscadImageFeaturesTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        _images.Check(_names, input.Schema);
        var alignment = new ImageAlignment();
        (float[] patches, PatchShape shape) = SamplePatches(input, alignment);

        // Gray images that arrive as RGB need only a third of the work.
        bool mayDropChannels = _images.ChannelsVary && _options.Dictionary?.SignalLength != shape.Length;
        if (mayDropChannels && shape.AreGray(patches))
            (patches, shape) = (shape.FirstChannels(patches), shape with { ChannelCount = 1 });

        ImageFeatureModel model = ImageFeatureRecipe.Learn(patches, shape, alignment, _options, Learn);
        _options.Progress?.Report(1);
        return new GscadImageFeaturesTransformer(_host, _names, _images, model);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _images.Check(_names, inputSchema);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_names.Output));
    }

    private (float[] Patches, PatchShape Shape) SamplePatches(IDataView input, ImageAlignment alignment)
    {
        // The positions and the reservoir draw from different sequences.
        int seed = _options.Seed ?? 0;
        var random = new SeededRandom(~seed);
        PatchReservoir? reservoir = null;
        PatchShape? shape = null;
        int imageCount = 0;
        foreach (FloatImage image in _images.ReadAll(input, _names))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            int size = shape?.Width ?? ImageFeatureRecipe.PatchSizeFor(_options, image);
            shape ??= new PatchShape(size, size, image.ChannelCount);
            alignment.Add(image);
            reservoir ??= new PatchReservoir(ImageFeatureRecipe.SampleSize(shape.Length), shape.Length, seed);
            reservoir.Add(count => PatchSampler.Sample(Patches.AtLeast(image, size), size, count, random));
            imageCount++;
        }

        float[] patches = reservoir?.ToArray() ?? [];
        if (patches.Length == 0)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: none of its {imageCount} images has a finite patch that is not flat."
            );
        return (patches, shape!);
    }

    private LearnedModel Learn(float[] signals, int length, GscadLearningOptions learning) =>
        ImageFitting.Learn(_host, signals, length, learning, PatchRule.Factory(PatchSchedule.Thorough));
}
