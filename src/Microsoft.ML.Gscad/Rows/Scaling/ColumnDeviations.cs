using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// A robust standard deviation for each column: the root mean square distance from the median, over the values that differ
/// from it. Dividing by the plain one would give a flag or a pixel that is seldom set a huge value where it is.
/// </summary>
internal sealed class ColumnDeviations
{
    /// <summary>The farthest values, up to this fraction and at least one, may be outliers.</summary>
    private const double TrimmedFraction = 0.01;
    private const int FewestValuesToTrim = 20;

    private readonly double[] _setFractions;

    public ColumnDeviations(TrainingSample sample)
    {
        float[] medians = sample.ColumnMedians();
        _setFractions = new double[medians.Length];
        Values = sample.Workers.Map(medians.Length, column =>
        {
            float[] values = sample.Column(column);
            _setFractions[column] = 1 - values.AsSpan().Count(medians[column]) / Math.Max(values.Length, 1.0);
            double deviation = Of(values, medians[column]);

            // A column that is constant in the first rows may still vary in the others.
            return deviation > 0 || sample.Inspected == sample.Count
                ? deviation
                : Of(sample.Column(column, sample.Count), medians[column]);
        });
    }

    /// <summary>Zero for a constant column.</summary>
    public double[] Values { get; }

    /// <summary>What to divide each column by: 1 for a constant one.</summary>
    public float[] Divisors =>
        Array.ConvertAll(Values, deviation => float.IsNormal((float)deviation) ? (float)deviation : 1);

    /// <summary>The columns that are not constant, from the smallest standard deviation to the largest, so that their order in the table plays no part.</summary>
    public int[] VaryingColumns =>
        [
            .. Enumerable
                .Range(0, Values.Length)
                .Where(column => float.IsNormal((float)Values[column]))
                .OrderBy(column => Values[column]),
        ];

    /// <summary>The fraction of a column's values that differ from its median.</summary>
    public double SetFraction(int column) => _setFractions[column];

    [MethodImpl(Simd.Hot)]
    private static double Of(float[] values, float median)
    {
        int setCount = values.Length - values.AsSpan().Count(median);
        if (setCount == 0)
            return 0;

        double[] distances = new double[values.Length];
        for (int i = 0; i < values.Length; i++)
            distances[i] = Math.Abs((double)values[i] - median);
        int trimmed = setCount < FewestValuesToTrim ? 0 : (int)Math.Ceiling(TrimmedFraction * setCount);
        int keptCount = distances.Length - trimmed;

        // Selecting the farthest value that is kept leaves all the kept ones in front.
        OrderStatistic.Select<double>(distances, keptCount);
        Span<double> kept = distances.AsSpan(0, keptCount);
        return Math.Sqrt(Vectors.Dot<double>(kept, kept) / (setCount - trimmed));
    }
}
