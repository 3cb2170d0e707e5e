using MathNet.Numerics;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Components;

/// <summary>A mixture's rows, scaled by row and by column so that their noise is even, and their spectrum.</summary>
/// <param name="Spectrum">Of the scaled rows.</param>
/// <param name="RowScales">What each row was divided by.</param>
/// <param name="ColumnScales">What each column was divided by.</param>
internal sealed record BalancedRows(MixtureSpectrum Spectrum, double[] RowScales, double[] ColumnScales)
{
    /// <summary>Whole numbers that are mostly larger are readings of an instrument, whose noise is not that of counts.</summary>
    private const float LargestTypicalCount = 100;

    /// <summary>Added to each total of counts, so that a word which occurs once is not a direction of its own.</summary>
    private const double PriorCounts = 5;

    /// <summary>A floor whose top is this near to that of white noise needs no further scaling.</summary>
    private const double EvenExcess = 1.15;

    /// <summary>Fewer columns leave too little residual to tell each one's noise.</summary>
    private const int FewestColumnsForOwnNoise = 8;

    private const int NoiseIterations = 3;

    /// <summary>Of the mean. It keeps a column with no noise from getting all the weight.</summary>
    private const double LeastVarianceFraction = 1e-3;

    /// <summary>Bounds the correction for a column that the components follow closely.</summary>
    private const double LargestLeverage = 0.9999;

    /// <summary>A column that holds this much of a dimension may only be noisier than the others.</summary>
    private const double LoneLeverage = 0.8;

    private bool IsEven => Spectrum.Excess(Spectrum.Count) <= EvenExcess;

    /// <summary>Also returns the rows that were kept: a row that is a direction of its own is left out.</summary>
    /// <param name="rows">Finite, and none all zero.</param>
    /// <param name="givenCount">The dimensions to keep; null finds their number.</param>
    /// <param name="workers">The threads.</param>
    public static (BalancedRows Balanced, MixtureMatrix Kept) Of(MixtureMatrix rows, int? givenCount, Workers workers)
    {
        bool areCounts = AreCounts(rows);
        BalancedRows best = Simply(rows, areCounts, workers);
        if (MixtureCleaning.WithoutStrays(rows, best.Spectrum) is MixtureMatrix kept)
            (best, rows) = (Simply(kept, areCounts, workers), kept);
        if (!areCounts && rows.Columns >= FewestColumnsForOwnNoise && rows.Dense is not null)
            best = best.WithOwnNoise(rows, workers) ?? best;
        if (givenCount is int count && count != best.Spectrum.Count)
            best = best with { Spectrum = new(best.Spectrum.Rows, count, workers) };
        return (best, rows);
    }

    /// <summary>Unless the values are counts, a row is divided by the root of its norm. That lies between constant noise and noise that grows with the signal.</summary>
    public static BalancedRows Simply(MixtureMatrix rows, bool areCounts, Workers workers, int? count = null) =>
        areCounts
            ? Scale(rows, RootTotals(rows), RootTotals(rows.Transposed), workers, count)
            : Scale(
                rows,
                Array.ConvertAll(rows.RowEnergies, energy => Math.Sqrt(Math.Sqrt(energy))),
                [.. Enumerable.Repeat(1.0, rows.Columns)],
                workers,
                count
            );

    /// <summary>The matrix ends with a mean square of about 1, whatever the data's units.</summary>
    private static BalancedRows Scale(
        MixtureMatrix rows,
        double[] rowScales,
        double[] columnScales,
        Workers workers,
        int? count = null
    )
    {
        double meanSquare =
            rows.Transposed.RowEnergies.Zip(columnScales, (energy, scale) => energy / (scale * scale)).Sum()
            / rowScales.Sum(scale => scale * scale)
            / rows.Columns;
        double[] divisors = Array.ConvertAll(columnScales, scale => scale * Math.Sqrt(meanSquare));
        SparseRow[] scaled = workers.Map(rows.Rows, row => Divided(rows.Row(row), rowScales[row], divisors));
        return new(new MixtureSpectrum(new MixtureMatrix(scaled, rows.Columns), count, workers), rowScales, divisors);
    }

    [MethodImpl(Simd.Hot)]
    private static SparseRow Divided(SparseRow row, double rowScale, double[] divisors)
    {
        float[] values = new float[row.Values.Length];
        for (int i = 0; i < values.Length; i++)
            values[i] = (float)(row.Values[i] / (rowScale * divisors[row.Columns[i]]));
        return row with { Values = values };
    }

    public static bool AreCounts(MixtureMatrix rows)
    {
        IEnumerable<float> values = Enumerable.Range(0, rows.Rows).SelectMany(row => rows.Row(row).Values);
        return values.All(value => value >= 0 && float.IsInteger(value))
            && 2.0 * values.Count(value => value >= LargestTypicalCount) < (double)rows.Rows * rows.Columns;
    }

    /// <summary>The variance of a count is its mean, which is about its row's total times its column's.</summary>
    private static double[] RootTotals(MixtureMatrix rows) =>
        [
            .. Enumerable
                .Range(0, rows.Rows)
                .Select(row => Math.Sqrt(rows.Row(row).Values.Sum(value => Math.Abs((double)value)) + PriorCounts)),
        ];

    private static double[] Floored(double[] variances)
    {
        double floor = LeastVarianceFraction * variances.Average() + double.Epsilon;
        return Array.ConvertAll(variances, variance => Math.Sqrt(variance + floor));
    }

    /// <summary>
    /// The rows scaled by the noise that their residuals show. Null if that gains nothing, or leaves no white noise: what is left of real materials
    /// is their own variation, and to scale by that would distort them.
    /// </summary>
    private BalancedRows? WithOwnNoise(MixtureMatrix rows, Workers workers)
    {
        double[] norms = Array.ConvertAll(rows.RowEnergies, Math.Sqrt);
        BalancedRows Scaled(double power, double[] columnScales) =>
            Scale(rows, Array.ConvertAll(norms, norm => Math.Pow(norm, power)), columnScales, workers);
        BalancedRows even = Scaled(power: 0, ColumnScales);
        RowMatrix byColumn = Spectrum.Directions.Transposed();
        bool hasLoneColumn = Enumerable
            .Range(0, rows.Columns)
            .Any(column => Vectors.Energy(byColumn.Row(column)) > LoneLeverage);
        if (IsEven && !hasLoneColumn && even.Spectrum.Count >= Spectrum.Count)
            return null;
        if (hasLoneColumn || !even.IsEven || even.Spectrum.Count > Spectrum.Count)
        {
            // Standardised columns bound each one's noise, so that no noisy column is taken for a component.
            even = Scale(rows, RowScales, Floored(Spectrum.Rows.Transposed.RowEnergies), workers);
            for (int iteration = 0; iteration < NoiseIterations; iteration++)
            {
                (double power, double[] columnScales) = even.NoiseProfile(norms, Spectrum.Count, workers);
                even = Scaled(power, columnScales);
            }
        }

        return even.Spectrum.HasWhiteFloor && even.Spectrum.Count <= Spectrum.Count ? even : null;
    }

    /// <summary>From the residuals: the power of a row's norm that its noise follows, and each column's noise.</summary>
    private (double Power, double[] ColumnScales) NoiseProfile(double[] norms, int mostDimensions, Workers workers)
    {
        RowMatrix directions = Spectrum.Directions.FirstRows(mostDimensions);
        RowMatrix squares = Spectrum.Scores.FirstRows(mostDimensions).Transposed().Times(directions, workers);
        double[] variances = new double[squares.Columns];
        for (int row = 0; row < squares.Rows; row++)
        {
            Vectors.AddScaled<float>(Spectrum.Rows.Dense!.Row(row), -1, squares.Row(row));
            TensorPrimitives.Multiply<float>(squares.Row(row), squares.Row(row), squares.Row(row));
            Vectors.AddScaled(squares.Row(row), 1.0, variances.AsSpan());
        }

        RowMatrix byColumn = directions.Transposed();
        for (int column = 0; column < variances.Length; column++)
            variances[column] /= Math.Pow(1 - Math.Min(Vectors.Energy(byColumn.Row(column)), LargestLeverage), 2);

        double[] deviations = Floored(variances);
        float[] weights = Array.ConvertAll(deviations, deviation => (float)(1 / (deviation * deviation)));
        double[] logNoise =
        [
            .. RowScales.Select(
                (scale, row) =>
                    Math.Log(scale) + Math.Log(Vectors.Dot<float>(squares.Row(row), weights) + float.Epsilon) / 2
            ),
        ];
        double power = Fit.Line(Array.ConvertAll(norms, Math.Log), logNoise).B;
        return (
            double.IsFinite(power) ? Math.Clamp(power, 0, 1) : 0,
            [.. ColumnScales.Zip(deviations, (scale, deviation) => scale * deviation)]
        );
    }
}
