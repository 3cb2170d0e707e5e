using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Rows about their mean, in the units of a <see cref="GaussianPrior"/>, with NaN where they are missing.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Mean">In the data's own units.</param>
/// <param name="Unit">See <see cref="GaussianPrior.Unit"/>. Zero if the rows are all the same.</param>
internal sealed record CentredSample(RowMatrix Rows, float[] Mean, double Unit)
{
    /// <summary>About the rows' own mean, and in units of their own standard deviation.</summary>
    public static CentredSample Of(TrainingSample sample, Preprocessing preprocessing)
    {
        int[] rows = sample.OrdinaryRows(preprocessing);
        float[] mean = sample.ColumnMeans(rows);
        double unit = Math.Sqrt(
            sample.Workers.Map(rows.Length, index => sample.MeanSquare(rows[index], mean, preprocessing)).Average()
        );
        return About(mean, unit, sample, rows, preprocessing);
    }

    /// <summary>About the mean of an earlier prior, and in its units.</summary>
    public static CentredSample Like(GaussianPrior earlier, TrainingSample sample, Preprocessing preprocessing) =>
        About(earlier.Mean, earlier.Unit, sample, sample.OrdinaryRows(preprocessing), preprocessing);

    /// <summary>The mean, moved by a shift in the rows' units.</summary>
    public float[] ShiftedMean(float[] shift, Preprocessing preprocessing) =>
        [.. Mean.Select((mean, entry) => (float)(mean + shift[entry] * Unit * preprocessing.ScaleOf(entry)))];

    /// <summary>Centres rows that have no missing values, in place, and returns the mean that they had.</summary>
    public static float[] RemoveMean(RowMatrix rows)
    {
        double[] sums = new double[rows.Columns];
        for (int row = 0; row < rows.Rows; row++)
            Vectors.AddScaled(rows.Row(row), 1.0 / rows.Rows, sums);
        float[] mean = Array.ConvertAll(sums, sum => (float)sum);
        for (int row = 0; row < rows.Rows; row++)
            TensorPrimitives.Subtract(rows.Row(row), mean, rows.Row(row));
        return mean;
    }

    private static CentredSample About(
        float[] mean,
        double unit,
        TrainingSample sample,
        int[] rows,
        Preprocessing preprocessing
    )
    {
        var centred = new RowMatrix(rows.Length, sample.SignalLength);
        double[] units =
        [
            .. Enumerable.Range(0, sample.SignalLength).Select(entry => unit * preprocessing.ScaleOf(entry)),
        ];
        sample.Workers.ForEachInRuns(rows.Length, index =>
        {
            ReadOnlySpan<float> raw = sample.Row(rows[index]);
            Span<float> values = centred.Row(index);
            for (int entry = 0; entry < raw.Length; entry++)
                values[entry] = (float)(((double)raw[entry] - mean[entry]) / units[entry]);
        });
        return new CentredSample(centred, mean, unit);
    }
}
