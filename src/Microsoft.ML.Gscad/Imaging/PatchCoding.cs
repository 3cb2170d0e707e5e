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
        return PatchAverage
            .Compute(
                (channel.Width, channel.Height, 1),
                size,
                Patches.Starts(channel.Height, size, 1),
                reach: 0,
                workers,
                () => new RowCoder(this, channel, noiseLevels, size),
                (top, coder, average) => coder.Code(top, average)
            )
            .ToImage();
    }

    private sealed class RowCoder(PatchCoding coding, FloatImage channel, float[]? noiseLevels, int size)
    {
        private const int Batch = 64;
        private readonly SignalEncoder _encoder = new(coding.Dictionary, Preprocessing.MeanRemoved, Batch);
        private readonly float[] _patches = new float[Batch * size * size],
            _levels = new float[Batch],
            _fit = new float[size * size + PatchAverage.Slack];

        [MethodImpl(Simd.Hot)]
        public unsafe void Code(int top, PatchAverage average)
        {
            int length = size * size,
                across = channel.Width - size + 1;
            float[] pixels = channel.Channels[0];
            Span<float> fit = _fit.AsSpan(0, length);
            for (int first = 0; first < across; first += Batch)
            {
                int count = Math.Min(Batch, across - first);
                for (int i = 0; i < count; i++)
                {
                    Span<float> patch = _patches.AsSpan(i * length, length);
                    Patches.Copy(pixels, channel.Width, first + i, top, size, patch);
                    if (noiseLevels is not null)
                        TensorPrimitives.Multiply(
                            patch,
                            1 / (_levels[i] = noiseLevels[top * channel.Width + first + i]),
                            patch
                        );
                }

                foreach (int i in _encoder.Rows(_patches.AsSpan(0, count * length), coding.Coder.IdleEnergy))
                {
                    SignalCode code = _encoder.Encode(i, coding.Coder);
                    if (float.IsNaN(code.Mean))
                        continue;
                    _encoder.Reconstruct(code, fit);
                    if (code.SquaredError > coding.LargestResidual)
                        TensorPrimitives.Lerp(
                            _patches.AsSpan(i * length, length),
                            fit,
                            (float)(coding.LargestResidual / code.SquaredError),
                            fit
                        );
                    if (noiseLevels is not null)
                        TensorPrimitives.Multiply(fit, _levels[i], fit);
                    fixed (float* values = fit)
                        average.Add(
                            0,
                            first + i,
                            top,
                            values,
                            coding.FavoursSparse ? 1f / ((4f + code.Atoms.Length) * (4f + code.Atoms.Length)) : 1
                        );
                }
            }
        }
    }
}
