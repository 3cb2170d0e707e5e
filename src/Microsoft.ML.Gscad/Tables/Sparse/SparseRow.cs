namespace Microsoft.ML.Gscad.Tables;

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
}
