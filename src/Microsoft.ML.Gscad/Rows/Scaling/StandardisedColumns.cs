using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Some columns of some rows, each centred and scaled to a standard deviation of 1.</summary>
/// <param name="Rows">With NaN where a value is missing.</param>
/// <param name="Means">In the data's units.</param>
/// <param name="Deviations">In the data's units; zero for a column that is constant in these rows.</param>
internal sealed record StandardisedColumns(RowMatrix Rows, float[] Means, double[] Deviations)
{
    public static StandardisedColumns Of(TrainingSample sample, int[] rows, int[] columns)
    {
        float[] allMeans = sample.ColumnMeans(rows);
        float[] means = Array.ConvertAll(columns, column => allMeans[column]);
        double[] squares = new double[columns.Length];
        int[] counts = new int[columns.Length];
        foreach (int row in rows)
        {
            ReadOnlySpan<float> values = sample.Row(row);
            for (int i = 0; i < columns.Length; i++)
            {
                double deviation = (double)values[columns[i]] - means[i];
                squares[i] += double.IsNaN(deviation) ? 0 : deviation * deviation;
                counts[i] += double.IsNaN(deviation) ? 0 : 1;
            }
        }

        double[] deviations = [.. squares.Zip(counts, (sum, count) => Math.Sqrt(sum / Math.Max(count, 1)))];
        var matrix = new RowMatrix(rows.Length, columns.Length);
        foreach ((int index, int row) in rows.Index())
        {
            ReadOnlySpan<float> values = sample.Row(row);
            Span<float> standardised = matrix.Row(index);
            for (int i = 0; i < columns.Length; i++)
                standardised[i] = (float)(
                    ((double)values[columns[i]] - means[i]) / (deviations[i] > 0 ? deviations[i] : 1)
                );
        }

        return new StandardisedColumns(matrix, means, deviations);
    }

    /// <summary>A copy in which each missing value is its column's mean, and each column is multiplied by a factor.</summary>
    public RowMatrix MeanImputed(float[]? factors = null)
    {
        RowMatrix copy = Rows.Copy();
        for (int row = 0; row < copy.Rows; row++)
        {
            copy.Row(row).Replace(float.NaN, 0);
            if (factors is not null)
                TensorPrimitives.Multiply(copy.Row(row), factors, copy.Row(row));
        }

        return copy;
    }
}
