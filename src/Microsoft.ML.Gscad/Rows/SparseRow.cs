using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>The non-zero values of a row, and their columns.</summary>
internal sealed record SparseRow(int[] Columns, float[] Values)
{
    /// <param name="columns">Empty if the values are the whole row.</param>
    /// <param name="values">They may include zeros. Missing values are left out with those.</param>
    public static SparseRow Of(ReadOnlySpan<int> columns, ReadOnlySpan<float> values)
    {
        int count = values.Length - values.Count(0f) - values.Count(float.NaN);
        var row = new SparseRow(new int[count], new float[count]);
        int next = 0;
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] == 0 || float.IsNaN(values[i]))
                continue;
            row.Columns[next] = columns.IsEmpty ? i : columns[i];
            row.Values[next++] = values[i];
        }

        return row;
    }

    /// <summary>A uniform sample of the rows that are finite and not all zero, in random order.</summary>
    public static (SparseRow[] Rows, RowCounts Counts) Sample(
        IEnumerable<SparseRow> source,
        int size,
        int seed,
        Workers workers
    )
    {
        var kept = new Reservoir<SparseRow>(size);
        RowCounts counts = default;
        foreach (SparseRow row in source)
        {
            workers.ThrowIfCancelled();
            RowCounts kind =
                row.Values.Length == 0 ? new(Zero: 1)
                : Array.Exists(row.Values, float.IsInfinity) ? new(Unusable: 1)
                : new(Usable: 1);
            if (kind.Usable > 0)
                kept.Add(row, SeededRandom.At(seed, counts.Usable));
            counts += kind;
        }

        return (kept.Items(), counts);
    }
}
