namespace Microsoft.ML.Gscad.Imaging;

/// <summary>One thread's sums of patches' vectors over the regions of an image.</summary>
internal abstract class RegionPool(PoolingPlan plan)
{
    protected PoolingPlan Plan { get; } = plan;

    protected int[] PatchesInCell { get; } = new int[plan.CellCount];

    /// <summary>Starts an image.</summary>
    public virtual void Clear() => Array.Clear(PatchesInCell);

    /// <param name="cell">The patch's cell, row after row.</param>
    /// <param name="slots">Where its values belong. They are all finite.</param>
    /// <param name="values">The values.</param>
    /// <param name="contrast">What the patch was divided by before it was coded, or 1.</param>
    public abstract void Add(int cell, ReadOnlySpan<int> slots, ReadOnlySpan<float> values, float contrast);

    /// <summary>An image with no patch gets NaN throughout.</summary>
    public void Write(Span<float> features)
    {
        if (PatchesInCell.AsSpan().ContainsAnyExcept(0))
            WriteRegions(features);
        else
            features.Fill(float.NaN);
    }

    protected abstract void WriteRegions(Span<float> features);
}
