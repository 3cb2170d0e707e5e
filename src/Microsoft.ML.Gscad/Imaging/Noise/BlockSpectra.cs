using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The 8 × 8 DCT of blocks sampled from an image, in opponent channels.</summary>
internal sealed class BlockSpectra
{
    public const int Side = 8,
        Length = Side * Side;
    private const int MostBlocks = 1 << 16;

    private static readonly float[] Basis =
    [
        .. Enumerable
            .Range(0, Length * Length)
            .Select(i =>
                OpponentColours.Weight(i / Length / Side, i % Length / Side, Side)
                * OpponentColours.Weight(i / Length % Side, i % Side, Side)
            ),
    ];

    private readonly float[] _coefficients;

    public BlockSpectra(FloatImage image, Workers workers)
    {
        (int Left, int Top)[] sampled = [.. Patches.Sample(image, Side, MostBlocks, new SeededRandom(0))],
            kept = [.. sampled.Where(block => !HasFlatCorner(image, block.Left, block.Top))];
        (Count, ChannelCount, FlatShare) = (kept.Length, image.ChannelCount, 1 - (double)kept.Length / sampled.Length);
        int stride = ChannelCount * Length,
            batch = 256;
        var basis = new PackedMatrix(Basis, Length);
        _coefficients = new float[Count * stride];
        workers.ForEach(
            (Count + batch - 1) / batch,
            () => new float[batch * stride],
            (job, pixels) =>
            {
                int count = Math.Min(batch, Count - job * batch);
                for (int i = 0; i < count; i++)
                    OpponentColours.CopyPatch(
                        image,
                        kept[job * batch + i].Left,
                        kept[job * batch + i].Top,
                        Side,
                        pixels.AsSpan(i * stride)
                    );
                basis.Correlate(pixels.AsSpan(0, count * stride), _coefficients.AsSpan(job * batch * stride));
            }
        );
    }

    /// <summary>The blocks kept: saturated or painted areas say nothing about the noise.</summary>
    public int Count { get; }

    public int ChannelCount { get; }

    /// <summary>The share of blocks that touched such an area.</summary>
    public double FlatShare { get; }

    public static double[] Flat(double variance) => [.. Enumerable.Repeat(variance, Length)];

    /// <summary>The frequency's distance from zero, rounded: 0 to 10.</summary>
    public static int Ring(int frequency) => (int)Math.Round(double.Hypot(frequency / Side, frequency % Side));

    public static double RingMean(double[] spectrum, int firstRing, int lastRing) =>
        spectrum.Where((_, frequency) => Ring(frequency) >= firstRing && Ring(frequency) <= lastRing).Average();

    /// <summary>The covariance of the block's central size × size pixels, for independent coefficients of the given variances.</summary>
    public static float[] Covariance(double[] spectrum, int size, double scale)
    {
        int margin = (Side - size) / 2,
            length = size * size,
            stride = Simd.Pad(length);
        float[] covariance = new float[length * stride],
            wave = new float[stride];
        for (int frequency = 0; frequency < Length; frequency++)
        {
            Patches.Copy(Basis.AsSpan(frequency * Length, Length), Side, margin, margin, size, wave);
            float variance = (float)Math.Max(spectrum[frequency] * scale, 1e-4);
            for (int i = 0; i < length; i++)
                TensorPrimitives.MultiplyAdd(
                    wave,
                    wave[i] * variance,
                    covariance.AsSpan(i * stride, stride),
                    covariance.AsSpan(i * stride, stride)
                );
        }

        return covariance;
    }

    public ReadOnlySpan<float> Of(int block, int channel) =>
        _coefficients.AsSpan((block * ChannelCount + channel) * Length, Length);

    public float Brightness(int block) => _coefficients[block * ChannelCount * Length] / Side;

    [MethodImpl(Simd.Hot)]
    private static bool HasFlatCorner(FloatImage image, int left, int top)
    {
        for (int corner = 0; corner < 4; corner++)
        {
            int start = (top + corner / 2 * (Side - 3)) * image.Width + left + corner % 2 * (Side - 3);
            bool flat = true;
            for (int channel = 0; flat && channel < image.ChannelCount; channel++)
            {
                float[] pixels = image.Channels[channel];
                for (int i = 1; flat && i < 9; i++)
                    flat = pixels[start + i / 3 * image.Width + i % 3] == pixels[start];
            }

            if (flat)
                return true;
        }

        return false;
    }
}
