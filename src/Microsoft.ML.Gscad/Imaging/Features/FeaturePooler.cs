using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One thread's path from an image to its features: whiten each patch, code it, and pool the codes.</summary>
internal sealed class FeaturePooler(ImageFeatureModel model)
{
    private const int Batch = 64;

    private readonly SignalEncoder _encoder = new(model.Atoms.Dictionary, Preprocessing.None, Batch, model.Atoms.Coder);
    private readonly RegionPool _pool = model.Pooling.CreatePool(model.Atoms.Dictionary.AtomCount);
    private readonly float[] _patches = new float[Batch * model.Whitener.Length];
    private readonly float[] _scratch = new float[Batch * Simd.Pad(model.Whitener.Length)];
    private readonly float[] _contrasts = new float[Batch];
    private readonly int[] _cellOfPatch = new int[Batch];

    [MethodImpl(Simd.Hot)]
    public void Compute(FloatImage image, Span<float> features)
    {
        (int size, int stride, PoolingPlan plan) = (model.PatchSize, model.Stride, model.Pooling);
        int length = model.Whitener.Length;
        image = Patches.AtLeast(image, plan.SmallestSide(size, stride));
        (int across, int down) = (model.PatchesAlong(image.Width), model.PatchesAlong(image.Height));
        _pool.Clear();

        int filled = 0;
        for (int row = 0; row < down; row++)
        {
            int firstCell = plan.PartOf(row, down) * plan.GridSize;
            for (int column = 0; column < across; column++)
            {
                Patches.CopyAllChannels(image, column * stride, row * stride, size, _patches.AsSpan(filled * length));
                _cellOfPatch[filled] = firstCell + plan.PartOf(column, across);
                filled++;
                if (filled == Batch)
                {
                    Pool(filled);
                    filled = 0;
                }
            }
        }

        Pool(filled);
        _pool.Write(features);
    }

    /// <summary>A patch with a NaN or an infinity is left out.</summary>
    [MethodImpl(Simd.Hot)]
    private void Pool(int count)
    {
        Span<float> patches = _patches.AsSpan(0, count * model.Whitener.Length);
        model.Whitener.Apply(patches, _scratch, _contrasts);
        foreach (int row in _encoder.Rows(patches, model.Atoms.Coder.IdleEnergy))
        {
            if (_encoder.Prepared(row).Observed == 0)
                continue;

            SignalCode code = _encoder.Encode(row, model.Atoms.Coder);
            _pool.Add(_cellOfPatch[row], code.Atoms, code.Values, _contrasts[row]);
        }
    }
}
