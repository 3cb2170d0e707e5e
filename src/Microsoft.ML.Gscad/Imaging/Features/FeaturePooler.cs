using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One thread's path from an image to its features: whiten, code, split by sign, average over a grid, take the root.</summary>
internal sealed class FeaturePooler(FeatureModel model)
{
    private const int Batch = 64;
    private readonly SignalEncoder _encoder = new(
        model.Codes.Dictionary,
        Preprocessing.None,
        Batch,
        model.Codes.Coder.MaximumAtoms
    );
    private readonly float[] _patches = new float[Batch * model.Whitener.Length],
        _scratch = new float[Batch * Simd.Pad(model.Whitener.Length)];
    private readonly int[] _cells = new int[Batch],
        _counts = new int[model.GridSize * model.GridSize];

    /// <summary>Features run cell after cell; in each, every atom's positive part, then every atom's negative part.</summary>
    [MethodImpl(Simd.Hot)]
    public void Compute(FloatImage image, Span<float> features)
    {
        int size = model.PatchSize,
            grid = model.GridSize,
            length = model.Whitener.Length,
            cellLength = 2 * model.Codes.Dictionary.AtomCount;
        image = Patches.AtLeast(image, size + grid - 1);
        int across = image.Width - size + 1,
            down = image.Height - size + 1,
            filled = 0;
        features.Clear();
        Array.Clear(_counts);
        for (int top = 0; top < down; top++)
        {
            for (int left = 0; left < across; left++)
            {
                Patches.CopyAllChannels(image, left, top, size, _patches.AsSpan(filled * length));
                _cells[filled++] = top * grid / down * grid + left * grid / across;
                if (filled < Batch)
                    continue;
                Pool(filled, features);
                filled = 0;
            }
        }

        Pool(filled, features);
        for (int cell = 0; cell < _counts.Length; cell++)
            TensorPrimitives.Divide(
                features.Slice(cell * cellLength, cellLength),
                Math.Max(_counts[cell], 1),
                features.Slice(cell * cellLength, cellLength)
            );
        TensorPrimitives.Sqrt(features, features);
        if (_counts.AsSpan().IndexOfAnyExcept(0) < 0)
            features.Fill(float.NaN);
    }

    /// <summary>A patch with a NaN or an infinity is left out of its cell's average.</summary>
    [MethodImpl(Simd.Hot)]
    private void Pool(int count, Span<float> features)
    {
        int atomCount = model.Codes.Dictionary.AtomCount;
        Span<float> patches = _patches.AsSpan(0, count * model.Whitener.Length);
        model.Whitener.Apply(patches, _scratch);
        foreach (int row in _encoder.Rows(patches, model.Codes.Coder.IdleEnergy))
        {
            if (_encoder.Prepared(row).Observed == 0)
                continue;
            SignalCode code = _encoder.Encode(row, model.Codes.Coder);
            Span<float> sums = features.Slice(_cells[row] * 2 * atomCount, 2 * atomCount);
            _counts[_cells[row]]++;
            for (int i = 0; i < code.Atoms.Length; i++)
                sums[code.Atoms[i] + (atomCount & (BitConverter.SingleToInt32Bits(code.Values[i]) >> 31))] += Math.Abs(
                    code.Values[i]
                );
        }
    }
}
