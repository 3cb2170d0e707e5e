using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Patches in random order, to which every training image contributes alike.</summary>
internal sealed record SampledPatches(float[] Values, PatchShape Shape)
{
    private const int DefaultValueCount = 1 << 22;

    /// <summary>Patches are cut from this many rows at a time, so that a large image is never held as floats.</summary>
    private const int BandHeight = 128;

    /// <summary>Reads the images one at a time. If a colour image follows gray ones, it begins again.</summary>
    /// <param name="host">For the seed and for cancellation.</param>
    /// <param name="input">The images.</param>
    /// <param name="names">Their column.</param>
    /// <param name="options">Checked.</param>
    /// <param name="observe">Sees each image once.</param>
    public static SampledPatches Draw(
        IHost host,
        IDataView input,
        ColumnNames names,
        PatchStepOptions options,
        Action<ImagePixels>? observe = null
    )
    {
        int seed = options.Seed ?? HostedLearning.SeedOf(host) ?? 0;
        int observed = 0;
        return TryDraw(options.Color == true ? PatchShape.ColourChannelCount : 1)
            ?? TryDraw(PatchShape.ColourChannelCount)!;

        SampledPatches? TryDraw(int channelCount)
        {
            var shape = new PatchShape(options.PatchSize, options.PatchSize, channelCount);
            int capacity = options.MaximumTrainingPatches ?? DefaultValueCount / shape.Length;
            var reservoir = new PatchReservoir(capacity, shape.Length, seed) { Admits = _ => true };
            var random = new SeededRandom(~seed);
            int number = 0;
            foreach (ImagePixels image in MLImageColumn.ReadAllPixels(input, names))
            {
                host.CheckAlive();
                if (options.Color is null && channelCount == 1 && !image.IsGray)
                    return null;

                reservoir.Add(count => Cut(image, shape, count, random));
                number++;
                if (number > observed)
                    observe?.Invoke(image);
                observed = Math.Max(observed, number);
            }

            return number > 0
                ? new(Shuffled(reservoir.ToArray(), shape.Length, random), shape)
                : throw new InvalidOperationException(
                    $"Column '{names.Input}' has nothing to learn from: it holds no image."
                );
        }
    }

    private static float[] Cut(ImagePixels image, PatchShape shape, int count, SeededRandom random)
    {
        int size = shape.Width;
        (int across, int down) = (Math.Max(image.Width - size, 0) + 1, Math.Max(image.Height - size, 0) + 1);
        int[] positions = [.. random.EvenSample(across * down, count)];
        float[] patches = new float[positions.Length * shape.Length];
        var buffer = FloatImage.Unfilled(image.Width, Math.Min(BandHeight + size, image.Height), shape.ChannelCount);
        int filled = 0;
        foreach (IGrouping<int, int> band in positions.GroupBy(position => position / across / BandHeight))
        {
            int top = Math.Min(band.Key * BandHeight, image.Height - buffer.Height);
            FloatImage rows = Patches.AtLeast(image.ReadRows(top, buffer), size);
            foreach (int position in band)
            {
                Patches.CopyAllChannels(rows, position % across, position / across - top, size, patches.AsSpan(filled));
                filled += shape.Length;
            }
        }

        return patches;
    }

    private static float[] Shuffled(float[] patches, int length, SeededRandom random)
    {
        float[] held = new float[length];
        for (int last = patches.Length / length - 1; last > 0; last--)
        {
            Span<float> chosen = patches.AsSpan(random.Next(last + 1) * length, length);
            chosen.CopyTo(held);
            patches.AsSpan(last * length, length).CopyTo(chosen);
            held.CopyTo(patches, last * length);
        }

        return patches;
    }
}
