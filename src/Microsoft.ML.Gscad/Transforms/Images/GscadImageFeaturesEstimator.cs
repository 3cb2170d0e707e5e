using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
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
    ) =>
        (_host, _names, _images, _options) = (
            environment.Register(nameof(GscadImageFeaturesEstimator)),
            names,
            images,
            ImageFitting.Own(options ?? new(), environment)
        );

    /// <summary>Learns from a sample of the images' patches, drawn in one pass.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No image has any detail.</exception>
    public GscadImageFeaturesTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        _images.Check(_names, input.Schema);
        int size = _options.PatchSize ?? FeatureModel.DefaultPatchSize,
            imageCount = 0;
        var random = new SeededRandom(~(_options.Seed ?? 0));
        PatchReservoir? reservoir = null;
        foreach (FloatImage image in _images.ReadAll(input, _names))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            int length = size * size * image.ChannelCount;
            reservoir ??= new PatchReservoir(
                Math.Min(FeatureModel.SampleSize, (1 << 23) / length),
                length,
                _options.Seed ?? 0
            );
            reservoir.Add(count => Sample(Patches.AtLeast(image, size), size, count, random));
            imageCount++;
        }

        float[] patches = reservoir?.ToArray() ?? [];
        if (patches.Length == 0)
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: none of its {imageCount} images has a finite patch that is not flat."
            );

        // Gray images that arrive as RGB need only a third of the work.
        int plane = size * size,
            channelCount = reservoir!.Length / plane;
        if (
            _images.ChannelsVary
            && _options.Dictionary?.SignalLength != reservoir.Length
            && patches.Chunk(reservoir.Length).All(patch => patch.AsSpan(plane).SequenceEqual(patch.AsSpan(..^plane)))
        )
            (patches, channelCount) = ([.. patches.Chunk(reservoir.Length).SelectMany(patch => patch[..plane])], 1);
        FeatureModel model = FeatureModel.Fit(patches, channelCount, _options, (signals, length, learning) =>
            ImageFitting.Learn(_host, signals, length, learning)
        );
        _options.Progress?.Report(1);
        return new GscadImageFeaturesTransformer(_host, _names, _images, model);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _images.Check(_names, inputSchema);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_names.Output));
    }

    private static float[] Sample(FloatImage image, int size, int count, SeededRandom random)
    {
        int length = size * size * image.ChannelCount;
        (int Left, int Top)[] corners = [.. Patches.Sample(image, size, count, random)];
        float[] patches = new float[corners.Length * length];
        for (int i = 0; i < corners.Length; i++)
            Patches.CopyAllChannels(image, corners[i].Left, corners[i].Top, size, patches.AsSpan(i * length));
        return patches;
    }
}
