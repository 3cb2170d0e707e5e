using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>An image made ready for denoising: finite, with no repeated channel, and with its noise known.</summary>
internal sealed class NoisyImage
{
    private readonly FloatImage _original;

    public NoisyImage(FloatImage image, ImageDenoisingOptions options)
    {
        _original = image;
        Pixels = HoleFiller.Filled(image.WithoutRepeatedChannels());
        Found = options.NoiseStandardDeviation is double given
            ? ImageNoise.White(given, Pixels.ChannelCount)
            : NoiseEstimator.Estimate(Pixels, options.Workers);
        Noise = Found.Scaled(options.Strength);

        // Noise this far below the values is their own rounding.
        double range = Pixels.Channels.Max(channel => Math.Abs(TensorPrimitives.MaxMagnitude(channel)));
        IsClean = Noise.StandardDeviation <= Math.Max(3e-7 * range, 1e-35) || range == 0;
    }

    public FloatImage Pixels { get; }

    public ImageNoise Found { get; }

    /// <summary>The noise to remove.</summary>
    public ImageNoise Noise { get; }

    public bool IsClean { get; }

    /// <summary>About <paramref name="count"/> patches of the opponent channels, scaled so that the noise in all of them has one level.</summary>
    public float[] SamplePatches(int size, int count, double level, int seed)
    {
        FloatImage image = Patches.AtLeast(Pixels, size);
        int length = size * size,
            channels = image.ChannelCount;
        (int Left, int Top)[] corners = [.. Patches.Sample(image, size, count, new SeededRandom(seed))];
        float[] patches = new float[corners.Length * length],
            opponents = new float[channels * length];
        for (int i = 0; i < corners.Length; i++)
        {
            // Colour differences are smooth, and need few examples.
            int channel = channels > 1 && i % 4 == 3 ? 1 + i / 4 % (channels - 1) : 0;
            OpponentColours.CopyPatch(image, corners[i].Left, corners[i].Top, size, opponents);
            double local =
                Noise.Level(channel)
                * (Noise.Curve?.At(TensorPrimitives.Sum(opponents.AsSpan(0, length)) / length) ?? 1);
            TensorPrimitives.Multiply(
                opponents.AsSpan(channel * length, length),
                IsClean ? 1 : (float)(level / local),
                patches.AsSpan(i * length, length)
            );
        }

        return patches;
    }

    /// <summary>Gives a result the original's channels, and its NaNs and infinities back.</summary>
    public FloatImage ShapedLikeOriginal(FloatImage result)
    {
        result = result.WithChannels(_original.ChannelCount);
        foreach (
            (float[] original, float[] restored) in _original
                .Channels.Zip(result.Channels)
                .Where(pair => !HoleFiller.IsWhole(pair.First))
        )
        {
            for (int i = 0; i < original.Length; i++)
                restored[i] = float.IsFinite(original[i]) ? restored[i] : original[i];
        }

        return result;
    }
}
