using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>
/// One Gaussian, fitted to the most typical rows. Anomalies in the training data get atoms and centres of their own, but
/// they do not move this.
/// </summary>
/// <param name="mean">One value a column.</param>
/// <param name="whitening">The covariance's eigenvectors as rows, each divided by the standard deviation along it.</param>
internal sealed class RobustGaussian(float[] mean, RowMatrix whitening)
{
    /// <summary>With more columns, its product would take longer than all the rest of a score.</summary>
    private const int MostColumns = 256;

    private const double KeptFraction = 0.9;
    private const int Trimmings = 3;

    /// <summary>This fraction of the mean variance is added in every direction.</summary>
    private const double Ridge = 0.01;

    /// <summary>Float does not resolve a smaller variance, where a typical row has norm 1.</summary>
    private const double LeastVariance = 1e-8;

    private readonly PackedMatrix _packed = new(whitening.ToArray(), whitening.Columns);

    /// <summary>Null if the columns are too many, or the rows too few, for a covariance.</summary>
    public static RobustGaussian? Fit(RowMatrix rows, Workers workers)
    {
        int kept = (int)(KeptFraction * rows.Rows);
        if (rows.Columns > MostColumns || kept <= 2 * rows.Columns)
            return null;

        int[] all = [.. Enumerable.Range(0, rows.Rows)];
        RobustGaussian gaussian = FitTo(rows, all, workers);
        float[] scratch = gaussian.NewScratch();
        for (int trimming = 0; trimming < Trimmings; trimming++)
            gaussian = FitTo(
                rows,
                [.. all.OrderBy(row => gaussian.MeanSquaredDistance(rows.Row(row), scratch)).Take(kept)],
                workers
            );
        return gaussian;
    }

    public static RobustGaussian Read(RecordReader reader, int length)
    {
        float[] mean = reader.ReadArray<float>();
        float[] whitening = reader.ReadArray<float>();
        reader.Check(
            mean.Length == length && whitening.Length == (long)length * length,
            "its Gaussian does not fit its atoms"
        );
        return new RobustGaussian(mean, RowMatrix.Of(whitening, length));
    }

    public void Write(RecordWriter writer) => writer.WriteArray<float>(mean).WriteArray<float>(whitening.ToArray());

    public float[] NewScratch() => new float[mean.Length + _packed.PaddedCount];

    /// <summary>The squared Mahalanobis distance over the number of columns, which is about 1 for a typical row.</summary>
    [MethodImpl(Simd.Hot)]
    public double MeanSquaredDistance(ReadOnlySpan<float> row, Span<float> scratch)
    {
        TensorPrimitives.Subtract(row, mean, scratch);
        _packed.Correlate(scratch[..mean.Length], scratch[mean.Length..]);
        double distance = Vectors.Norm(scratch[mean.Length..]);
        return distance * distance / mean.Length;
    }

    private static RobustGaussian FitTo(RowMatrix rows, int[] chosen, Workers workers)
    {
        var centred = new RowMatrix(chosen.Length, rows.Columns);
        foreach ((int index, int row) in chosen.Index())
            rows.Row(row).CopyTo(centred.Row(index));

        float[] mean = CentredSample.RemoveMean(centred);
        var components = PrincipalComponents.Exact(centred, rows.Columns, workers);
        double ridge = Math.Max(Ridge * components.Energies.Average() / chosen.Length, LeastVariance);
        for (int i = 0; i < rows.Columns; i++)
        {
            Span<float> direction = components.Directions.Row(i);
            TensorPrimitives.Divide(
                direction,
                (float)Math.Sqrt(components.Energies[i] / chosen.Length + ridge),
                direction
            );
        }

        return new RobustGaussian(mean, components.Directions);
    }
}
