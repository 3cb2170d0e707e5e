using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One thread's path from an image to its features: whiten, code, split by sign, average over a grid, take the root.</summary>
internal sealed class FeaturePooler(ImageFeatureModel model)
{
    private const int Batch = 64;

    private readonly SignalEncoder _encoder = new(model.Atoms.Dictionary, Preprocessing.None, Batch, model.Atoms.Coder);
    private readonly float[] _patches = new float[Batch * model.Whitener.Length];
    private readonly float[] _scratch = new float[Batch * Simd.Pad(model.Whitener.Length)];
    private readonly int[] _cellOfPatch = new int[Batch];
    private readonly int[] _patchesInCell = new int[model.GridSize * model.GridSize];

    /// <summary>Features run cell after cell; in each, every atom's positive part, then every atom's negative part.</summary>
    [MethodImpl(Simd.Hot)]
    public void Compute(FloatImage image, Span<float> features)
    {
        int size = model.PatchSize;
        int grid = model.GridSize;
        int length = model.Whitener.Length;

        // Every cell needs a patch of its own.
        image = Patches.AtLeast(image, size + grid - 1);
        int across = image.Width - size + 1;
        int down = image.Height - size + 1;
        features.Clear();
        Array.Clear(_patchesInCell);

        int filled = 0;
        for (int top = 0; top < down; top++)
        {
            int cellRow = top * grid / down;
            for (int left = 0; left < across; left++)
            {
                int cellColumn = left * grid / across;
                Patches.CopyAllChannels(image, left, top, size, _patches.AsSpan(filled * length));
                _cellOfPatch[filled] = cellRow * grid + cellColumn;
                filled++;
                if (filled == Batch)
                {
                    Pool(filled, features);
                    filled = 0;
                }
            }
        }

        Pool(filled, features);
        TakeRootsOfMeans(features);
    }

    /// <summary>A patch with a NaN or an infinity is left out of its cell's average.</summary>
    [MethodImpl(Simd.Hot)]
    private void Pool(int count, Span<float> features)
    {
        int atomCount = model.Atoms.Dictionary.AtomCount;
        Span<float> patches = _patches.AsSpan(0, count * model.Whitener.Length);
        model.Whitener.Apply(patches, _scratch);
        foreach (int row in _encoder.Rows(patches, model.Atoms.Coder.IdleEnergy))
        {
            if (_encoder.Prepared(row).Observed == 0)
                continue;
            SignalCode code = _encoder.Encode(row, model.Atoms.Coder);
            int cell = _cellOfPatch[row];
            Span<float> sums = features.Slice(cell * 2 * atomCount, 2 * atomCount);
            _patchesInCell[cell]++;
            for (int i = 0; i < code.Atoms.Length; i++)
            {
                // The sign picks the half by a mask, as a branch on it could not be predicted.
                float value = code.Values[i];
                int negativeMask = BitConverter.SingleToInt32Bits(value) >> 31;
                int halfStart = atomCount & negativeMask;
                sums[halfStart + code.Atoms[i]] += Math.Abs(value);
            }
        }
    }

    /// <summary>An image with no finite patch gets NaN throughout.</summary>
    [MethodImpl(Simd.Inline)]
    private void TakeRootsOfMeans(Span<float> features)
    {
        int cellLength = 2 * model.Atoms.Dictionary.AtomCount;
        for (int cell = 0; cell < _patchesInCell.Length; cell++)
        {
            Span<float> sums = features.Slice(cell * cellLength, cellLength);
            TensorPrimitives.Divide(sums, Math.Max(_patchesInCell[cell], 1), sums);
        }

        TensorPrimitives.Sqrt(features, features);
        if (!_patchesInCell.AsSpan().ContainsAnyExcept(0))
            features.Fill(float.NaN);
    }
}
