using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>The leading principal directions of sparse rows, in time that follows their non-zeros.</summary>
internal sealed class SparseSpan(int length, GscadLearningOptions options)
{
    /// <summary>Of the subspace iteration. The span need not be exact.</summary>
    private const int PowerSteps = 2;

    /// <summary>A direction with less than this fraction of the strongest one's energy is rounding.</summary>
    private const double LeastEnergy = 1e-6;

    private readonly Workers _workers = options.Workers;

    /// <summary>
    /// Divides each column by the root mean square of its non-zeros, weights it by its inverse document frequency, and then divides all by the
    /// median row's norm, in place. Returns the divisors.
    /// </summary>
    public float[] Standardise(SparseRow[] rows)
    {
        double[] energies = new double[length];
        int[] counts = new int[length];
        foreach (SparseRow row in rows)
        {
            for (int i = 0; i < row.Columns.Length; i++)
            {
                energies[row.Columns[i]] += (double)row.Values[i] * row.Values[i];
                counts[row.Columns[i]]++;
            }
        }

        double overall = Math.Sqrt(energies.Sum() / counts.Sum(count => (double)count));
        bool keepsUnits = options.Scaling == GscadScaling.None;
        double Size(double energy, int count) =>
            (count == 0 ? overall : Math.Sqrt(energy / count)) / (1 + Math.Log((1.0 + rows.Length) / (1 + count)));
        double[] sizes = [.. energies.Zip(counts, (energy, count) => keepsUnits ? overall : Size(energy, count))];
        double Norm(SparseRow row) =>
            Math.Sqrt(row.Values.Select((value, i) => Math.Pow(value / sizes[row.Columns[i]], 2)).Sum());
        double typicalNorm = rows.Select(Norm).Median();
        float[] scales = Array.ConvertAll(sizes, size =>
            (float)Math.Clamp(size * typicalNorm, PreprocessingChoice.SmallestScale, float.MaxValue)
        );
        foreach (SparseRow row in rows)
        {
            for (int i = 0; i < row.Columns.Length; i++)
                row.Values[i] /= scales[row.Columns[i]];
        }

        return scales;
    }

    /// <summary>Orthonormal columns near the leading right singular vectors (Halko, Martinsson and Tropp 2011).</summary>
    public RowMatrix LeadingSpan(SparseRow[] rows)
    {
        var random = new SeededRandom(options.Seed ?? 0);
        float[] start =
        [
            .. Enumerable.Range(0, rows.Length * SpanLearning.Dimensions).Select(_ => (float)random.NextGaussian()),
        ];
        RowMatrix basis = Orthonormal(TransposedTimes(rows, RowMatrix.Of(start, SpanLearning.Dimensions)));
        for (int step = 0; step < PowerSteps; step++)
            basis = Orthonormal(TransposedTimes(rows, Orthonormal(Times(rows, basis))));
        return basis;
    }

    private RowMatrix Orthonormal(RowMatrix columns)
    {
        (double[] energies, RowMatrix directions) = PrincipalComponents.Exact(columns, columns.Columns, _workers);
        RowMatrix whitening = directions.FirstRows(energies.Count(energy => energy > LeastEnergy * energies[0]));
        for (int i = 0; i < whitening.Rows; i++)
            TensorPrimitives.Divide(whitening.Row(i), (float)Math.Sqrt(energies[i]), whitening.Row(i));
        return columns.Times(whitening.Transposed(), _workers);
    }

    public RowMatrix Times(SparseRow[] rows, RowMatrix right)
    {
        var product = new RowMatrix(rows.Length, right.Columns);
        _workers.ForEachInRuns(rows.Length, row =>
            right.AddRows(rows[row].Columns, rows[row].Values, product.PaddedRow(row))
        );
        return product;
    }

    private RowMatrix TransposedTimes(SparseRow[] rows, RowMatrix right)
    {
        var product = new RowMatrix(length, right.Columns);
        foreach ((int index, SparseRow row) in rows.Index())
        {
            _workers.ThrowIfCancelled();
            for (int i = 0; i < row.Columns.Length; i++)
                Vectors.AddScaled<float>(right.PaddedRow(index), row.Values[i], product.PaddedRow(row.Columns[i]));
        }

        return product;
    }
}
