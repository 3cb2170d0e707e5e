using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Replaces every overlapping patch of one channel by its reconstruction on a dictionary, and averages them.</summary>
/// <param name="Dictionary">Of centred square patches.</param>
/// <param name="Coder">For noise of the reference level.</param>
/// <param name="FavoursSparse">Whether a patch with fewer atoms, which keeps less noise, counts for more.</param>
internal sealed record PatchCoding(SparseDictionary Dictionary, SparseCoder Coder, bool FavoursSparse)
{
    /// <summary>
    /// More than noise could leave of a patch with no atoms; each atom takes one dimension's part of that. A larger residual
    /// is a detail too rare or too fine to have earned an atom, and its part above the bound is put back.
    /// </summary>
    public double LargestResidual { get; init; } = double.PositiveInfinity;

    /// <summary>The denoised brightness, for a colour difference with noise of level 1. Edges of colour mostly follow its edges.</summary>
    public FloatImage? Guide { get; init; }

    /// <summary>One patch in this many is coded, on a lattice that shifts from row to row. From 1 to the side of a patch.</summary>
    public int Spacing { get; init; } = 1;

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

        /// <summary>The guide's part is shrunk by this much energy, which noise alone would give it.</summary>
        private const float GuideNoiseGain = 2;

        /// <summary>A longer code on nearly dependent atoms can lose its fit to rounding, unseen by the solver, so its error is measured.</summary>
        private const int LongestTrustedCode = 16;

        private readonly SignalEncoder _encoder = new(coding.Dictionary, Preprocessing.MeanRemoved, Batch);
        private readonly float[] _patches = new float[Batch * size * size];
        private readonly float[] _guided = new float[coding.Guide is null ? 0 : Batch * size * size];
        private readonly int[] _lefts = new int[channel.Width];
        private readonly float[] _levels = new float[Batch];
        private readonly float[] _slopes = new float[Batch];
        private readonly float[] _fit = new float[size * size + PatchAverage.Slack];

        [MethodImpl(Simd.Hot)]
        public unsafe void Code(int top, PatchAverage average)
        {
            int length = size * size;
            int columns = ChooseLefts(top);
            Span<float> fit = _fit.AsSpan(0, length);
            for (int first = 0; first < columns; first += Batch)
            {
                int count = Math.Min(Batch, columns - first);
                ReadBatch(_lefts.AsSpan(first, count), top);
                foreach (int i in _encoder.Rows(_patches.AsSpan(0, count * length), coding.Coder.IdleEnergy))
                {
                    SignalCode code = _encoder.Encode(i, coding.Coder);
                    if (float.IsNaN(code.Mean))
                        continue;

                    _encoder.Reconstruct(code, fit);
                    ReadOnlySpan<float> patch = _patches.AsSpan(i * length, length);
                    double error =
                        code.Atoms.Length > LongestTrustedCode
                            ? Math.Pow(TensorPrimitives.Distance(patch, fit), 2)
                            : code.SquaredError;
                    double largestError = coding.LargestResidual * (length - code.Atoms.Length) / length;
                    if (error > largestError)
                        TensorPrimitives.Lerp(patch, fit, (float)(largestError / error), fit);

                    if (_slopes[i] != 0)
                        Vectors.AddScaled(_guided.AsSpan(i * length, length), _slopes[i], fit);
                    if (noiseLevels is not null)
                        TensorPrimitives.Multiply(fit, _levels[i], fit);

                    float weight = coding.FavoursSparse ? SparsityWeight(code.Atoms.Length) : 1;
                    fixed (float* values = fit)
                        average.Add(channel: 0, _lefts[first + i], top, values, weight);
                }
            }
        }

        [MethodImpl(Simd.Inline)]
        private static float SparsityWeight(int atomCount)
        {
            float offsetCount = AtomCountOffset + atomCount;
            return 1 / (offsetCount * offsetCount);
        }

        /// <summary>This row's points of the lattice, and in the outermost rows and columns as many more as cover the edge. Returns how many.</summary>
        private int ChooseLefts(int top)
        {
            int last = channel.Width - size;
            int spacing = Math.Min(coding.Spacing, size);
            int count = 0;
            int start = top * RowShift(spacing) % spacing;
            bool isEdgeRow = top == 0 || top == channel.Height - size;
            if (start > 0 && (isEdgeRow || last < spacing))
                _lefts[count++] = 0;
            for (int left = start; left <= last; left += spacing)
                _lefts[count++] = left;
            if (isEdgeRow && _lefts[count - 1] != last)
                _lefts[count++] = last;
            return count;
        }

        /// <summary>Spreads the lattice's points evenly: about the root of the spacing, and with no factor in common with it.</summary>
        private static int RowShift(int spacing) =>
            spacing switch
            {
                5 => 2,
                7 or 8 => 3,
                _ => 1,
            };

        /// <summary>Copies neighbouring patches, each scaled to the noise that the coder expects.</summary>
        [MethodImpl(Simd.Inline)]
        private void ReadBatch(ReadOnlySpan<int> lefts, int top)
        {
            int length = size * size;
            float[] pixels = channel.Channels[0];
            for (int i = 0; i < lefts.Length; i++)
            {
                Span<float> patch = _patches.AsSpan(i * length, length);
                Patches.Copy(pixels, channel.Width, lefts[i], top, size, patch);
                if (noiseLevels is not null)
                {
                    _levels[i] = noiseLevels[top * channel.Width + lefts[i]];
                    TensorPrimitives.Multiply(patch, 1 / _levels[i], patch);
                }

                if (coding.Guide is FloatImage guide)
                {
                    Span<float> guided = _guided.AsSpan(i * length, length);
                    Patches.Copy(guide.Channels[0], channel.Width, lefts[i], top, size, guided);
                    _slopes[i] = TakeGuidedPart(patch, guided);
                }
            }
        }

        /// <summary>Centres the guide's patch, and takes the multiple of it that the patch follows out of the patch. Returns that multiple.</summary>
        [MethodImpl(Simd.Hot)]
        private static float TakeGuidedPart(Span<float> patch, Span<float> guided)
        {
            float energy = Vectors.Centre(guided, guided).Energy;
            float product = TensorPrimitives.Dot(guided, patch);
            float gain = product * product / energy;
            if (!(gain > GuideNoiseGain))
                return 0;

            float slope = product / energy * (1 - GuideNoiseGain / gain);
            Vectors.AddScaled(guided, -slope, patch);
            return slope;
        }
    }
}
