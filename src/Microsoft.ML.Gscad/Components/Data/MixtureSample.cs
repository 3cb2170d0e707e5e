using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>A sample of a mixture's rows, on the columns that have a value, with no missing values and no baseline.</summary>
/// <param name="Rows">In random order.</param>
/// <param name="Columns">The place in the input of each of theirs.</param>
/// <param name="Length">The input's number of columns.</param>
/// <param name="Counts">Of all the input's rows.</param>
internal sealed record MixtureSample(MixtureMatrix Rows, int[] Columns, int Length, RowCounts Counts)
{
    private const int MostRows = 32_768;
    private const int MostValues = 1 << 22;

    /// <summary>Null if there is none.</summary>
    public BaselineRemoval? Removal { get; private init; }

    /// <summary>The fraction of the values' magnitude that lies below zero.</summary>
    public double NegativeFraction { get; private init; }

    /// <param name="source">NaN is a missing value.</param>
    /// <param name="length">The number of columns.</param>
    /// <param name="plan">What the user asked.</param>
    /// <param name="name">How errors name the rows, at the start of a sentence.</param>
    public static MixtureSample Read(IEnumerable<SparseRow> source, int length, UnmixingPlan plan, string name)
    {
        IEnumerable<SparseRow> known = source.Select(row =>
            Array.TrueForAll(row.Values, float.IsNaN) ? new([], []) : row
        );
        (SparseRow[] rows, RowCounts counts) = SparseRow.Sample(known, MostRows, plan.Seed, plan.Workers, MostValues);
        SparseRow[] columns = SparseRow.Transposed(rows, length);
        int[] used =
        [
            .. Enumerable
                .Range(0, length)
                .Where(column => plan.BaselineDegree is not null || columns[column].Values.Any(float.IsFinite)),
        ];
        rows =
            used.Length < length
                ? SparseRow.Transposed(Array.ConvertAll(used, column => columns[column]), rows.Length)
                : rows;
        if (rows.Length > 0)
            MixtureCleaning.Impute(rows, used.Length, plan.Workers);

        BaselineRemoval? baseline = plan.BaselineDegree is int degree
            ? new(new PolynomialBaseline(degree, length), rows)
            : null;
        rows = [.. rows.Select(row => baseline?.Without(row) ?? row).Where(row => row.Values.Any(value => value != 0))];
        if (rows.Length == 0)
            throw new InvalidOperationException(
                $"{name} has nothing to learn from: of {counts.Total} rows, {counts.Unusable} hold an infinity, and the others only zeros, NaN or a baseline."
            );

        double magnitude = rows.Sum(row => (double)TensorPrimitives.SumOfMagnitudes<float>(row.Values));
        double sum = rows.Sum(row => (double)TensorPrimitives.Sum<float>(row.Values));
        return new(new MixtureMatrix(rows, used.Length), used, length, counts)
        {
            Removal = baseline,
            NegativeFraction = baseline is null ? (1 - sum / magnitude) / 2 : 0,
        };
    }

    /// <summary>A component of the input, as these rows have it once they are balanced.</summary>
    public float[] Narrowed(float[] component, double[] columnScales)
    {
        float[] whole = new float[Length];
        (Removal?.Without(SparseRow.Of([], component)) ?? SparseRow.Of([], component)).CopyTo(whole);
        return [.. Columns.Zip(columnScales, (column, scale) => (float)(whole[column] / scale))];
    }

    /// <summary>The inverse of <see cref="Narrowed"/>, up to a factor.</summary>
    public float[] Widened(ReadOnlySpan<float> component, double[] columnScales)
    {
        float[] whole = new float[Length];
        double largestScale = columnScales.Max();
        for (int i = 0; i < Columns.Length; i++)
            whole[Columns[i]] = (float)(component[i] * columnScales[i] / largestScale);
        Removal?.Polynomial.Ground(whole);
        return whole;
    }

    /// <summary>The largest is 1, which a column that the sample lacks gets too.</summary>
    public float[] WeightsOf(double[] columnScales)
    {
        float[] weights = [.. Enumerable.Repeat(1f, Length)];
        double smallestScale = columnScales.Min();
        for (int i = 0; i < Columns.Length; i++)
            weights[Columns[i]] = (float)(smallestScale / columnScales[i]);
        return weights;
    }
}
