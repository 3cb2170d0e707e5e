using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Draws a uniform sample of labelled rows in one pass, in memory that does not grow with their number.</summary>
internal sealed class RowSampler(int seed)
{
    private const int MostRows = 1 << 19;

    /// <summary>Counts a sparse row's slots too.</summary>
    private const long MostValues = 1 << 25;

    private readonly Reservoir<LabelledRow> _rows = new(MostRows, MostValues);

    public long RowCount { get; private set; }

    /// <summary>Copies the row if it is sampled.</summary>
    /// <param name="values">All the values of a dense row, or the explicit ones of a sparse row.</param>
    /// <param name="slots">The slots of a sparse row's values.</param>
    /// <param name="isDense">Whether every slot has a value.</param>
    /// <param name="label">The target, or the index of the class.</param>
    /// <param name="weight">Positive.</param>
    /// <param name="group">Identifies its group, if rows have groups.</param>
    public void Add(
        ReadOnlySpan<float> values,
        ReadOnlySpan<int> slots,
        bool isDense,
        float label,
        float weight,
        ulong? group = null
    )
    {
        ulong key = ~SeededRandom.At(seed, RowCount++);
        if (!_rows.Admits(key))
            return;

        LabelledRow row = Compact(values, slots, isDense, label, weight) with { Position = RowCount, Group = group };
        _rows.Add(row, key, row.Values.Length + (row.Slots?.Length ?? 0));
    }

    /// <summary>In random order.</summary>
    public LabelledRow[] Finish() => _rows.Items();

    /// <summary>A dense row that is mostly zeros is stored as a sparse one.</summary>
    private static LabelledRow Compact(
        ReadOnlySpan<float> values,
        ReadOnlySpan<int> slots,
        bool isDense,
        float label,
        float weight
    )
    {
        int setCount = values.Length - values.Count(0f);
        if (isDense && 2 * setCount >= values.Length)
            return new LabelledRow(values.ToArray(), Slots: null, label, weight);

        float[] keptValues = new float[setCount];
        int[] keptSlots = new int[setCount];
        for (int i = 0, kept = 0; i < values.Length; i++)
        {
            if (values[i] == 0)
                continue;
            keptValues[kept] = values[i];
            keptSlots[kept++] = isDense ? i : slots[i];
        }

        return new LabelledRow(keptValues, keptSlots, label, weight);
    }
}
