using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>Patches in random order, to which every training image contributes alike.</summary>
internal sealed record SampledPatches(float[] Values, PatchShape Shape)
{
    private const int DefaultValueCount = 1 << 23;

    /// <summary>Reads the images once, one at a time.</summary>
    public static SampledPatches Draw(
        IHost host,
        IEnumerable<FloatImage> images,
        ColumnNames names,
        PatchStepOptions options
    )
    {
        int size = options.PatchSize;
        var shape = new PatchShape(size, size, options.Color == false ? 1 : PatchShape.ColourChannelCount);
        int Capacity(PatchShape kept) => options.MaximumTrainingPatches ?? DefaultValueCount / kept.Length;

        // Whether the images are gray shows only at the end, so there is room for as many as gray ones would allow.
        int capacity = Capacity(shape with { ChannelCount = options.Color == true ? shape.ChannelCount : 1 });
        int seed = options.Seed ?? HostedLearning.SeedOf(host) ?? 0;
        var reservoir = new PatchReservoir(capacity, shape.Length, seed) { Admits = _ => true };
        var random = new SeededRandom(~seed);
        foreach (FloatImage image in images)
        {
            host.CheckAlive();
            reservoir.Add(count =>
                PatchSampler.Sample(Patches.AtLeast(image.WithChannels(shape.ChannelCount), size), size, count, random)
            );
        }

        float[] patches = reservoir.ToArray();
        if (patches.Length == 0)
            throw new InvalidOperationException(
                $"Column '{names.Input}' has nothing to learn from: it holds no image."
            );

        PatchShape kept = options.Color is null && shape.AreGray(patches) ? shape with { ChannelCount = 1 } : shape;
        return new(Shuffled(patches, shape.Length, kept.Length, Capacity(kept), random), kept);
    }

    private static float[] Shuffled(float[] patches, int length, int keptLength, int mostPatches, SeededRandom random)
    {
        int[] order =
        [
            .. Enumerable.Range(0, patches.Length / length).OrderBy(_ => random.NextDouble()).Take(mostPatches),
        ];
        float[] shuffled = new float[order.Length * keptLength];
        for (int place = 0; place < order.Length; place++)
            Array.Copy(patches, order[place] * length, shuffled, place * keptLength, keptLength);
        return shuffled;
    }
}
