using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Improves on the dictionary's result with several non-local passes. Each gives a new pilot, but takes only a share of
/// the noise out of the image that the next pass filters, so that early mistakes can still be undone.
/// </summary>
internal static class NonLocalRefiner
{
    public const int LargestPatch = 8;

    /// <summary>The share of the noise that each pass leaves for the next.</summary>
    private static readonly float[] NoiseLeft = [0.75f, 0.6f, 0.45f, 0.3f, 0.18f, 0.1f];

    public static int Passes => NoiseLeft.Length;

    /// <param name="noisy">Opponent channels, each scaled to noise of level 1.</param>
    /// <param name="pilot">The dictionary's result.</param>
    /// <param name="noise">The noise's shape.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="levels">For a patch size, the noise at each corner, or null for 1.</param>
    /// <param name="passDone">Called after each pass.</param>
    public static FloatImage Run(
        FloatImage noisy,
        FloatImage pilot,
        ImageNoise noise,
        Workers workers,
        Func<int, float[]?> levels,
        Action passDone
    )
    {
        FloatImage source = noisy.Copy();
        for (int number = 0; number < Passes; number++)
        {
            bool first = number == 0;
            int size = first ? LargestPatch : 6;
            var groups = new GroupNoise(
                Removed(noisy, source, size, noise),
                levels(size),
                NoiseLeft[number],
                first ? 0.65f : 1
            );
            PatchAverage average = new NonLocalPass(size, GroupSize: first ? 48 : 64, Radius: first ? 16 : 24, number)
            {
                Pilot = pilot,
                Source = source,
                Guide = first ? NonLocalPass.Blend(pilot.Channels[0], source.Channels[0], 0.1f) : source.Channels[0],
                GroupNoise = groups.Measure,
                Covariances = noise.Covariances(size),
                ChannelsAcrossPatches = noise.IsCorrelated ? 0 : 1,
            }.Run(workers);

            pilot = average.ToImage();
            float[] keptShares = average.ToNotes();
            for (int channel = 0; channel < source.ChannelCount; channel++)
                TensorPrimitives.Lerp(
                    pilot.Channels[channel],
                    source.Channels[channel],
                    keptShares,
                    source.Channels[channel]
                );
            passDone();
        }

        return pilot;
    }

    /// <summary>At each corner, the energy taken out of the patch so far, as a share of the noise's.</summary>
    private static float[] Removed(FloatImage noisy, FloatImage source, int size, ImageNoise noise)
    {
        float[] energy = new float[noisy.PixelCount],
            difference = new float[noisy.PixelCount];
        for (int channel = 0; channel < noisy.ChannelCount; channel++)
        {
            TensorPrimitives.Subtract(noisy.Channels[channel], source.Channels[channel], difference);
            TensorPrimitives.Multiply(
                difference,
                1 / (size * MathF.Sqrt(noisy.ChannelCount * noise.PixelVariance(channel))),
                difference
            );
            TensorPrimitives.MultiplyAdd(difference, difference, energy, energy);
        }

        return Patches.BoxSums(energy, noisy.Width, size, towardCorner: true);
    }

    /// <summary>Busy regions lose their noise more slowly than flat ones, so each group measures how much it has left.</summary>
    private sealed class GroupNoise(float[] removed, float[]? levels, float leave, float strength)
    {
        [MethodImpl(Simd.Hot)]
        public (float Noise, float KeptShare) Measure(ReadOnlySpan<int> corners)
        {
            float energy = 0,
                level = 0;
            foreach (int corner in corners)
                (energy, level) = (energy + removed[corner], level + (levels?[corner] ?? 1));
            level /= corners.Length;
            float left = Math.Max(1 - MathF.Sqrt(energy / corners.Length) / level, leave);
            return (left * level * strength, leave / left);
        }
    }
}
