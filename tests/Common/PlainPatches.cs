using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Every 8 × 8 patch of an image as a plain array, cut and averaged as a user would without ExtractPatches.</summary>
internal static class PlainPatches
{
    private const int Side = 8;

    public static float[] Cut(FloatImage image) => PatchSampler.Sample(image, Side, int.MaxValue, new SeededRandom(1));

    public static FloatImage Average(float[] patches, FloatImage shape)
    {
        float[] sums = new float[shape.PixelCount * shape.ChannelCount];
        float[] counts = new float[sums.Length];
        int across = shape.Width - Side + 1;
        for (int i = 0; i < patches.Length; i++)
        {
            (int patch, int value) = Math.DivRem(i, Side * Side * shape.ChannelCount);
            (int channel, int inPatch) = Math.DivRem(value, Side * Side);
            int top = patch / across + inPatch / Side;
            int left = patch % across + inPatch % Side;
            int pixel = channel * shape.PixelCount + top * shape.Width + left;
            sums[pixel] += patches[i];
            counts[pixel]++;
        }

        return shape.With([.. sums.Zip(counts, (sum, count) => sum / count)]);
    }

    public static (FloatImage Image, GscadDictionaryTransformer Model) Denoise(
        FloatImage noisy,
        Action<GscadDictionaryEstimator.Options>? configure = null
    )
    {
        float[] patches = Cut(noisy);
        GscadDictionaryTransformer model = VectorData.Learn(patches, Side * Side * noisy.ChannelCount, configure);
        return (Average(model.Denoise(patches), noisy), model);
    }
}
