namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Pools by <see cref="PatchPooling.Mean"/> or <see cref="PatchPooling.Maximum"/>. A cell with no patch gets zeros.</summary>
internal sealed class PlainPool(PoolingPlan plan, int slotCount) : RegionPool(plan)
{
    private readonly bool _takesMaximum = plan.Pooling == PatchPooling.Maximum;
    private readonly double[] _patch = new double[slotCount];

    /// <summary>The cells, and then the whole image.</summary>
    private readonly double[][] _regions =
    [
        .. Enumerable.Range(0, plan.CellCount + 1).Select(_ => new double[slotCount]),
    ];

    public override void Clear()
    {
        base.Clear();
        foreach (double[] region in _regions)
            Array.Fill(region, _takesMaximum ? double.NegativeInfinity : 0);
    }

    public override void Add(int cell, ReadOnlySpan<int> slots, ReadOnlySpan<float> values, float contrast)
    {
        PatchesInCell[cell]++;
        Array.Clear(_patch);
        for (int i = 0; i < values.Length; i++)
            _patch[slots[i]] = values[i] * contrast;

        AddPatchTo(_regions[cell]);
        AddPatchTo(_regions[^1]);
    }

    protected override void WriteRegions(Span<float> features)
    {
        for (int region = 0; region * slotCount < features.Length; region++)
        {
            int patches = region < Plan.CellCount ? PatchesInCell[region] : PatchesInCell.Sum();
            int divisor = _takesMaximum ? 1 : patches;
            for (int slot = 0; slot < slotCount; slot++)
                features[region * slotCount + slot] = patches > 0 ? (float)(_regions[region][slot] / divisor) : 0;
        }
    }

    private void AddPatchTo(double[] region)
    {
        if (_takesMaximum)
            TensorPrimitives.Max<double>(region, _patch, region);
        else
            TensorPrimitives.Add<double>(region, _patch, region);
    }
}
