using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>The non-zero values of a row, and their columns.</summary>
internal sealed record SparseRow(int[] Columns, float[] Values)
{
    /// <param name="columns">Empty if the values are the whole row.</param>
    /// <param name="values">They may include zeros.</param>
    /// <param name="keepsMissing">Whether NaN is kept as a value, or left out with the zeros.</param>
    public static SparseRow Of(ReadOnlySpan<int> columns, ReadOnlySpan<float> values, bool keepsMissing = false)
    {
        int count = values.Length - values.Count(0f) - (keepsMissing ? 0 : values.Count(float.NaN));
        var row = new SparseRow(new int[count], new float[count]);
        int next = 0;
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] == 0 || (!keepsMissing && float.IsNaN(values[i])))
                continue;
            row.Columns[next] = columns.IsEmpty ? i : columns[i];
            row.Values[next++] = values[i];
        }

        return row;
    }

    public void CopyTo(Span<float> zeros)
    {
        for (int i = 0; i < Columns.Length; i++)
            zeros[Columns[i]] = Values[i];
    }

    [MethodImpl(Simd.Hot)]
    public static SparseRow[] Transposed(SparseRow[] rows, int columnCount)
    {
        int[] counts = new int[columnCount];
        foreach (SparseRow row in rows)
        {
            foreach (int column in row.Columns)
                counts[column]++;
        }

        SparseRow[] columns = Array.ConvertAll(counts, count => new SparseRow(new int[count], new float[count]));
        for (int row = rows.Length - 1; row >= 0; row--)
        {
            (int[] places, float[] values) = rows[row];
            for (int i = 0; i < places.Length; i++)
            {
                int next = --counts[places[i]];
                (columns[places[i]].Columns[next], columns[places[i]].Values[next]) = (row, values[i]);
            }
        }

        return columns;
    }

    /// <summary>A uniform sample of the rows that are finite and not all zero, in random order.</summary>
    public static (SparseRow[] Rows, RowCounts Counts) Sample(
        IEnumerable<SparseRow> source,
        int size,
        int seed,
        Workers workers,
        long mostValues = long.MaxValue
    )
    {
        var kept = new Reservoir<SparseRow>(size, mostValues);
        RowCounts counts = default;
        foreach (SparseRow row in source)
        {
            workers.ThrowIfCancelled();
            RowCounts kind =
                row.Values.Length == 0 ? new(Zero: 1)
                : Array.Exists(row.Values, float.IsInfinity) ? new(Unusable: 1)
                : new(Usable: 1);
            if (kind.Usable > 0)
                kept.Add(row, SeededRandom.At(seed, counts.Usable), row.Values.Length);
            counts += kind;
        }

        return (kept.Items(), counts);
    }
}
