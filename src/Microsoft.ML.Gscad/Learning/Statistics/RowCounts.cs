namespace Microsoft.ML.Gscad.Learning;

/// <summary>Rows by kind. Only usable ones are learned from, so that a flat background changes nothing.</summary>
internal readonly record struct RowCounts(long Usable = 0, long Zero = 0, long Constant = 0, long Unusable = 0)
{
    public long Total => Usable + Zero + Constant + Unusable;

    public static RowCounts operator +(RowCounts left, RowCounts right) =>
        new(
            left.Usable + right.Usable,
            left.Zero + right.Zero,
            left.Constant + right.Constant,
            left.Unusable + right.Unusable
        );

    [MethodImpl(Simd.Hot)]
    public static RowCounts Of(ReadOnlySpan<float> row)
    {
        // Nearly every row is settled by this one cheap test.
        if ((row[0] != row[^1] || row.ContainsAnyExcept(row[0])) && float.IsFinite(Vectors.Energy(row)))
            return new RowCounts(Usable: 1);

        // Comparisons with NaN are false, so missing entries are passed over.
        float lowest = float.PositiveInfinity;
        float highest = float.NegativeInfinity;
        foreach (float value in row)
        {
            lowest = value < lowest ? value : lowest;
            highest = value > highest ? value : highest;
        }

        if (!float.IsFinite(lowest) || !float.IsFinite(highest))
            return new RowCounts(Unusable: 1);
        if (lowest < highest)
            return new RowCounts(Usable: 1);
        return lowest == 0 ? new RowCounts(Zero: 1) : new RowCounts(Constant: 1);
    }
}
