using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Replaces every overlapping patch of one channel by its reconstruction on a dictionary, and averages them.</summary>
/// <param name="Dictionary">Of centred square patches.</param>
/// <param name="Coder">For noise of the reference level.</param>
/// <param name="FavoursSparse">Whether a patch with fewer atoms, which keeps less noise, counts for more.</param>
internal sealed record PatchCoding(SparseDictionary Dictionary, SparseCoder Coder, bool FavoursSparse)
{
    /// <summary>
    /// More than noise could leave. A larger residual is a detail too rare to have earned an atom, and its share above this
    /// energy is put back.
    /// </summary>
    public double LargestResidual { get; init; } = double.PositiveInfinity;

    /// <summary>A patch with no observed pixel adds nothing, so a hole larger than a patch comes back as NaN.</summary>
    /// <param name="channel">One channel; NaN where it is missing.</param>
    /// <param name="noiseLevels">The noise at each patch's corner, relative to the coder's, or null for the same everywhere.</param>
    /// <param name="workers">The threads.</param>
    public FloatImage Apply(FloatImage channel, float[]? noiseLevels, Workers workers)
    {
        int size = Patches.SizeOf(Dictionary);
        PatchAverage result = PatchAverage.Compute(
            (channel.Width, channel.Height, Channels: 1),
            size,
            Patches.Starts(channel.Height, size, stride: 1),
            reach: 0,
            workers,
            () => new RowCoder(this, channel, noiseLevels, size),
            (top, coder, average) => coder.Code(top, average)
        );
        return result.ToImage();
    }

    /// <summary>One thread's buffers for coding a row of patches, a batch at a time.</summary>
    private sealed class RowCoder(PatchCoding coding, FloatImage channel, float[]? noiseLevels, int size)
    {
        private const int Batch = 64;

        /// <summary>Added to a patch's atom count in its weight, so that the emptiest patches do not drown out the rest.</summary>
        private const float AtomCountOffset = 4;

        private readonly SignalEncoder _encoder = new(coding.Dictionary, Preprocessing.MeanRemoved, Batch);
        private readonly float[] _patches = new float[Batch * size * size];
        private readonly float[] _levels = new float[Batch];
        private readonly float[] _fit = new float[size * size + PatchAverage.Slack];

        [MethodImpl(Simd.Hot)]
        public unsafe void Code(int top, PatchAverage average)
        {
            int length = size * size;
            int across = channel.Width - size + 1;
            Span<float> fit = _fit.AsSpan(0, length);
            for (int first = 0; first < across; first += Batch)
            {
                int count = Math.Min(Batch, across - first);
                ReadBatch(first, top, count);
                foreach (int i in _encoder.Rows(_patches.AsSpan(0, count * length), coding.Coder.IdleEnergy))
                {
                    SignalCode code = _encoder.Encode(i, coding.Coder);
                    if (float.IsNaN(code.Mean))
                        continue;

                    _encoder.Reconstruct(code, fit);
                    if (code.SquaredError > coding.LargestResidual)
                    {
                        float removedShare = (float)(coding.LargestResidual / code.SquaredError);
                        TensorPrimitives.Lerp(_patches.AsSpan(i * length, length), fit, removedShare, fit);
                    }

                    if (noiseLevels is not null)
                        TensorPrimitives.Multiply(fit, _levels[i], fit);

                    float weight = coding.FavoursSparse ? SparsityWeight(code.Atoms.Length) : 1;
                    fixed (float* values = fit)
                        average.Add(channel: 0, first + i, top, values, weight);
                }
            }
        }

        [MethodImpl(Simd.Inline)]
        private static float SparsityWeight(int atomCount)
        {
            float offsetCount = AtomCountOffset + atomCount;
            return 1 / (offsetCount * offsetCount);
        }

        /// <summary>Copies neighbouring patches, each scaled to the noise that the coder expects.</summary>
        [MethodImpl(Simd.Inline)]
        private void ReadBatch(int left, int top, int count)
        {
            int length = size * size;
            float[] pixels = channel.Channels[0];
            for (int i = 0; i < count; i++)
            {
                Span<float> patch = _patches.AsSpan(i * length, length);
                Patches.Copy(pixels, channel.Width, left + i, top, size, patch);
                if (noiseLevels is null)
                    continue;
                float level = noiseLevels[top * channel.Width + left + i];
                _levels[i] = level;
                TensorPrimitives.Multiply(patch, 1 / level, patch);
            }
        }
    }
}
