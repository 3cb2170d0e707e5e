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
        int size = _options.PatchSize ?? ImageFeatureRecipe.DefaultPatchSize;
        (float[] patches, int length) = SamplePatches(input, size);

        // Gray images that arrive as RGB need only a third of the work.
        int channelLength = size * size;
        int channelCount = length / channelLength;
        bool mayDropChannels = _images.ChannelsVary && _options.Dictionary?.SignalLength != length;
        if (mayDropChannels && patches.Chunk(length).All(patch => IsGray(patch, channelLength)))
        {
            patches = [.. patches.Chunk(length).SelectMany(patch => patch[..channelLength])];
            channelCount = 1;
        }

        ImageFeatureModel model = ImageFeatureRecipe.Learn(patches, channelCount, _options, Learn);
        _options.Progress?.Report(1);
        return new GscadImageFeaturesTransformer(_host, _names, _images, model);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _images.Check(_names, inputSchema);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_names.Output));
    }

    /// <summary>Whether each channel of a patch equals the one before it.</summary>
    private static bool IsGray(ReadOnlySpan<float> patch, int channelLength) =>
        patch[channelLength..].SequenceEqual(patch[..^channelLength]);

    private (float[] Patches, int Length) SamplePatches(IDataView input, int size)
    {
        // The positions and the reservoir draw from different sequences.
        int seed = _options.Seed ?? 0;
        var random = new SeededRandom(~seed);
        PatchReservoir? reservoir = null;
        int imageCount = 0;
        foreach (FloatImage image in _images.ReadAll(input, _names))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            int length = size * size * image.ChannelCount;
            reservoir ??= new PatchReservoir(ImageFeatureRecipe.SampleSize(length), length, seed);
            reservoir.Add(count => PatchSampler.Sample(Patches.AtLeast(image, size), size, count, random));
            imageCount++;
        }

        float[] patches = reservoir?.ToArray() ?? [];
        if (patches.Length == 0)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: none of its {imageCount} images has a finite patch that is not flat."
            );
        return (patches, reservoir!.Length);
    }

    private LearnedModel Learn(float[] signals, int length, GscadLearningOptions learning) =>
        ImageFitting.Learn(_host, signals, length, learning, PatchRule.Factory(PatchSchedule.Thorough));
}
