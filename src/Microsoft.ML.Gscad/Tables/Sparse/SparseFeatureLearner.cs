using System.Numerics.Tensors;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>
/// Learns features for wide rows that are mostly zeros, such as word counts, in time and memory that follow the non-zeros. The rows are not
/// centred, so they and their features stay sparse.
/// </summary>
/// <param name="length">The number of columns.</param>
/// <param name="options">They suit <see cref="SpanLearning"/>.</param>
internal sealed class SparseFeatureLearner(int length, GscadLearningOptions options)
{
    /// <summary>The first rows decide whether a column is sparse.</summary>
    public const int InspectedRows = 256;

    private const int NarrowestRow = 1024;
    private const double LargestDensity = 0.05;
    private const int FewestRows = 32;
    private const int UsualSampleSize = 16_384;

    /// <summary>Of the subspace iteration. The span need not be exact.</summary>
    private const int PowerSteps = 2;

    /// <summary>A direction with less than this fraction of the strongest one's energy is rounding.</summary>
    private const double LeastEnergy = 1e-6;

    private readonly Workers _workers = options.Workers;

    public static bool IsWide(int length) => length >= NarrowestRow;

    /// <summary>Rows with many missing values need the Gaussian prior, so those count as non-zeros here.</summary>
    public static bool AreSparse(int[] nonZeroCounts, int length) =>
        nonZeroCounts.Count(count => count > 0) >= FewestRows
        && nonZeroCounts.Where(count => count > 0).Average() <= LargestDensity * length;

    /// <summary>Null if too few of the rows are usable.</summary>
    public LearnedModel? Learn(IEnumerable<SparseRow> source)
    {
        (SparseRow[] rows, RowCounts counts) = Sample(source);
        if (rows.Length < FewestRows)
            return null;

        float[] scales = Standardise(rows);
        RowMatrix basis = LeadingSpan(rows);
        RowMatrix scores = Times(rows, basis);
        var sample = new TrainingSample(scores.ToArray(), scores.Columns, _workers);
        GscadLearningOptions floored = options.GivenMinimumAtomCount is null
            ? FeatureLearning.WithEnoughAtoms(options, sample)
            : options;
        LearnedModel inSpan = FeatureLearning.WithLasso(SpanLearning.Learn(scores, floored), sample);

        GscadTrainingSummary found = inSpan.Summary!;
        var preprocessing = Preprocessing.None with { Scales = scales };
        return inSpan with
        {
            Dictionary = SpanLearning.Widened(inSpan.Dictionary, basis.Transposed(), _workers),
            Preprocessing = preprocessing,
            Summary = new GscadTrainingSummary(
                found.SizeChanges,
                counts,
                found.TrainingRowCount,
                found.Iterations,
                found.AtomUsage
            )
            {
                StopReason = found.StopReason,
                NoiseStandardDeviation = found.NoiseStandardDeviation * preprocessing.TypicalScale,
                Scaling = options.Scaling == GscadScaling.None ? GscadScaling.None : GscadScaling.Columns,
            },
        };
    }

    /// <summary>A uniform sample, in random order.</summary>
    private (SparseRow[] Rows, RowCounts Counts) Sample(IEnumerable<SparseRow> source)
    {
        PriorityQueue<SparseRow, ulong> kept = new();
        RowCounts counts = default;
        foreach (SparseRow row in source)
        {
            _workers.ThrowIfCancelled();
            if (row.Values.Length == 0)
                counts = counts with { Zero = counts.Zero + 1 };
            else if (Array.Exists(row.Values, float.IsInfinity))
                counts = counts with { Unusable = counts.Unusable + 1 };
            else
            {
                kept.Enqueue(row, SeededRandom.At(options.Seed ?? 0, counts.Usable));
                counts = counts with { Usable = counts.Usable + 1 };
                if (kept.Count > (options.SampleSize ?? UsualSampleSize))
                    kept.Dequeue();
            }
        }

        return ([.. kept.UnorderedItems.OrderBy(item => item.Priority).Select(item => item.Element)], counts);
    }

    /// <summary>
    /// Divides each column by the root mean square of its non-zeros, weights it by its inverse document frequency, and then divides all by the
    /// median row's norm, in place. Returns the divisors.
    /// </summary>
    private float[] Standardise(SparseRow[] rows)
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
    private RowMatrix LeadingSpan(SparseRow[] rows)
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

    private RowMatrix Times(SparseRow[] rows, RowMatrix right)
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
