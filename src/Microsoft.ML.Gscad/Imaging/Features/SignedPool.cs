namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Pools by <see cref="PatchPooling.BySign"/>. A region has every slot's positive part, and then every negative part.</summary>
internal sealed class SignedPool(PoolingPlan plan, int slotCount) : RegionPool(plan)
{
    /// <summary>Gives the logarithms about the spread of the roots, so that a trainer needs no normalisation.</summary>
    public const float LogarithmScale = 0.1f;

    private readonly double[] _cells = new double[plan.CellCount * 2 * slotCount];

    // Over the whole image, with each patch's contrast put back.
    private readonly double[] _magnitudes = new double[2 * slotCount];
    private readonly double[] _squares = new double[2 * slotCount];

    public override void Clear()
    {
        base.Clear();
        Array.Clear(_cells);
        Array.Clear(_magnitudes);
        Array.Clear(_squares);
    }

    [MethodImpl(Simd.Hot)]
    public override void Add(int cell, ReadOnlySpan<int> slots, ReadOnlySpan<float> values, float contrast)
    {
        PatchesInCell[cell]++;
        Span<double> sums = _cells.AsSpan(cell * 2 * slotCount, 2 * slotCount);
        (double[] magnitudes, double[] squares, int half) = (_magnitudes, _squares, slotCount);
        for (int i = 0; i < values.Length; i++)
        {
            // The sign picks the half by a mask, as a branch on it could not be predicted.
            int negativeMask = BitConverter.SingleToInt32Bits(values[i]) >> 31;
            int place = (half & negativeMask) + slots[i];
            double magnitude = Math.Abs(values[i]);
            sums[place] += magnitude;
            magnitude *= contrast;
            magnitudes[place] += magnitude;
            squares[place] += magnitude * magnitude;
        }
    }

    [MethodImpl(Simd.Hot)]
    protected override void WriteRegions(Span<float> features)
    {
        int length = 2 * slotCount;
        double patches = PatchesInCell.Sum();
        for (int place = 0; place < length; place++)
        {
            double total = 0;
            for (int cell = 0; cell < Plan.CellCount; cell++)
                total += _cells[cell * length + place];

            double whole = Math.Sqrt(total / patches / Plan.Unit);
            for (int cell = 0; cell < Plan.CellCount; cell++)
            {
                double own = Math.Sqrt(_cells[cell * length + place] / Math.Max(PatchesInCell[cell], 1) / Plan.Unit);
                features[cell * length + place] = (float)double.Lerp(whole, own, Plan.CellWeight);
            }

            if (!Plan.PoolsWholeImage)
                continue;

            Span<float> ofWhole = features[(_cells.Length + place)..];
            ofWhole[0] = (float)whole;
            ofWhole[length] = Logarithm(_magnitudes[place] / patches / Plan.MeanFloor);
            ofWhole[2 * length] = Logarithm(_squares[place] / patches / Plan.SquareFloor) / 2;
        }
    }

    private static float Logarithm(double ratio) => LogarithmScale * (float)Math.Log(1 + ratio);
}
