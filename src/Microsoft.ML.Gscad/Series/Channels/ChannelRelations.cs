using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>How channels vary together, as the inverse covariance of a Gaussian with a mean of zero.</summary>
internal sealed record ChannelRelations(double[] Precision, int Count)
{
    /// <summary>No direction has less of the variance than this, so that copies of a channel do not make the model exact.</summary>
    private const double LeastVariance = 1e-6;

    private const int FewestSharedRows = 8;

    /// <summary>Each covariance comes from the rows that have both channels.</summary>
    /// <param name="rows">Centred, and at a scale of about 1. NaN is a missing value.</param>
    /// <param name="workers">The threads.</param>
    public static ChannelRelations Fit(RowMatrix rows, Workers workers)
    {
        int count = rows.Columns;
        (RowMatrix values, RowMatrix present) = (rows.Copy(), rows.Copy());
        for (int row = 0; row < rows.Rows; row++)
        {
            for (int channel = 0; channel < count; channel++)
            {
                bool isPresent = float.IsFinite(rows.Row(row)[channel]);
                (values.Row(row)[channel], present.Row(row)[channel]) = isPresent
                    ? (rows.Row(row)[channel], 1f)
                    : (0, 0);
            }
        }

        // With enough complete rows, those alone give a covariance that has no contradictions.
        int[] complete = [.. Enumerable.Range(0, rows.Rows).Where(row => !present.Row(row).Contains(0))];
        if (complete.Length >= Math.Max(rows.Rows / 10, 10 * count))
            (values, present) = (values.Select(complete), present.Select(complete));

        double[] covariance = values.ColumnProducts(workers);
        double[] shared = present.ColumnProducts(workers);
        for (int i = 0; i < covariance.Length; i++)
            covariance[i] =
                shared[i] >= FewestSharedRows ? covariance[i] / shared[i]
                : i % (count + 1) == 0 ? 1
                : 0;
        return new(Inverse(covariance, count, ridge: (double)count / (values.Rows + count) / 10, workers), count);
    }

    public static ChannelRelations Read(RecordReader reader, int count)
    {
        double[] precision = reader.ReadArray<double>();
        reader.Check(precision.Length == (long)count * count, "its relations do not fit its channels");
        return new(precision, count);
    }

    public void Write(RecordWriter writer) => writer.WriteArray<double>(Precision);

    /// <summary>A negative eigenvalue shows how far the pairs contradict each other, so none is trusted below its size.</summary>
    private static double[] Inverse(double[] covariance, int count, double ridge, Workers workers)
    {
        double[] deviations =
        [
            .. Enumerable
                .Range(0, count)
                .Select(channel => Math.Sqrt(Math.Max(covariance[channel * (count + 1)], LeastVariance))),
        ];
        double[] correlations =
        [
            .. covariance.Select(
                (value, i) => i % (count + 1) == 0 ? 1 : value / deviations[i / count] / deviations[i % count]
            ),
        ];
        var eigen = new SymmetricEigen(correlations, count, workers);
        double least = Math.Max(LeastVariance, -2 * eigen.Value(eigen.LargestFirst[^1]));
        double typical = eigen.Value(eigen.LargestFirst[count / 2]);
        double[] precision = new double[count * count];
        for (int index = 0; index < count; index++)
        {
            Span<double> direction = eigen.Direction(index);
            TensorPrimitives.Divide<double>(direction, deviations, direction);
            double variance = Math.Max(eigen.Value(index), least) + ridge * Math.Max(typical, 0);
            for (int channel = 0; channel < count; channel++)
                Vectors.AddScaled<double>(
                    direction,
                    direction[channel] / variance,
                    precision.AsSpan(channel * count, count)
                );
        }

        return precision;
    }
}
