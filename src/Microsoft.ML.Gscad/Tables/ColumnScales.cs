using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Each column's spread, and whether the spreads show that the columns are in different units.</summary>
internal sealed class ColumnScales
{
    /// <summary>Fewer rows say too little of a column's spread.</summary>
    private const int FewestRows = 8;

    /// <summary>The farthest values, up to this share and at least one, may be outliers.</summary>
    private const double TrimmedShare = 0.01;
    private const int FewestValuesToTrim = 20;

    /// <summary>Spreads differ widely if the largest is this many times the lower quartile's, or the smallest's.</summary>
    private const double WideRatioToQuartile = 10;
    private const double WideRatioToSmallest = 1000;

    /// <summary>The bands of a spectrum, or the pixels of an image, change by less than this from one to the next.</summary>
    private const double UnitJumpRatio = 4;

    /// <summary>Columns within this factor of the smallest spread may be bare noise.</summary>
    private const double FloorRatio = 1.5;
    private const int FewestFloorColumns = 6;

    /// <summary>Noise's squared correlations average 1 / rows; columns with more than this many times that hold signal.</summary>
    private const double ChanceCorrelationRatio = 4;

    /// <summary>A floor this far under a lone column is a set of columns in a smaller unit, not that column's noise.</summary>
    private const double DeepFloorRatio = 100;

    private readonly TrainingSample _sample;

    /// <summary>Zero for a constant column.</summary>
    private readonly double[] _spreads;

    /// <summary>The share of each column's values that differ from its median.</summary>
    private readonly double[] _setShares;

    public ColumnScales(TrainingSample sample, Workers workers)
    {
        _sample = sample;
        _spreads = new double[sample.SignalLength];
        _setShares = new double[sample.SignalLength];
        float[] medians = sample.ColumnMedians();
        workers.ForEach(medians.Length, entry =>
        {
            float[] values = sample.Column(entry);
            int setCount = values.Length - values.AsSpan().Count(medians[entry]);
            _spreads[entry] = Spread(values, medians[entry], setCount);
            _setShares[entry] = setCount / Math.Max(values.Length, 1.0);
        });
    }

    /// <summary>What to divide each column by: 1 for a constant one.</summary>
    public float[] Divisors => Array.ConvertAll(_spreads, spread => float.IsNormal((float)spread) ? (float)spread : 1);

    public bool ShowDifferentUnits()
    {
        double[] varying = Array.FindAll(_spreads, spread => spread > 0);
        if (_sample.Count < FewestRows || varying.Length < 2)
            return false;

        // A standardised flag has a large spread where it is set, but is in the same unit as the rest.
        double[] overAllRows =
        [
            .. _spreads.Zip(_setShares, (spread, share) => spread * Math.Sqrt(share)).Where(spread => spread > 0),
        ];
        bool jump = varying.Zip(varying.Skip(1), Ratio).Max() > UnitJumpRatio;
        return jump && DifferWidely(varying) && DifferWidely(overAllRows) && !ShareOneNoise([.. varying.Order()]);
    }

    private static bool DifferWidely(double[] spreads)
    {
        double[] sorted = [.. spreads.Order()];
        double lowerQuartile = sorted[(sorted.Length - 1) / 4];
        return sorted[^1] > WideRatioToQuartile * lowerQuartile || sorted[^1] > WideRatioToSmallest * sorted[0];
    }

    /// <summary>
    /// The root mean square distance from the median, over the values that differ from it: a flag or a pixel that is
    /// seldom set is not in a small unit.
    /// </summary>
    private static double Spread(float[] values, float median, int setCount)
    {
        if (setCount == 0)
            return 0;
        double[] distances = Array.ConvertAll(values, value => Math.Abs((double)value - median));
        int trimmed = setCount < FewestValuesToTrim ? 0 : (int)Math.Ceiling(TrimmedShare * setCount);
        int keptCount = distances.Length - trimmed;
        double farthestKept = ArrayStatistics.OrderStatisticInplace(distances, keptCount);
        double[] nearer = Array.FindAll(distances, distance => distance < farthestKept);
        double energy = Vectors.Dot<double>(nearer, nearer) + (keptCount - nearer.Length) * farthestKept * farthestKept;
        return Math.Sqrt(energy / (setCount - trimmed));
    }

    private static double Ratio(double left, double right) => Math.Max(left / right, right / left);

    /// <summary>Whether the smallest columns are alike and unrelated: one noise, in one unit, which scaling would blow up.</summary>
    private bool ShareOneNoise(double[] sorted)
    {
        int largeColumns = sorted.Count(spread => spread > sorted[^1] / UnitJumpRatio);
        if (largeColumns < FewestFloorColumns && sorted[^1] > DeepFloorRatio * sorted[0])
            return false;

        int[] floor =
        [
            .. Enumerable
                .Range(0, _spreads.Length)
                .Where(entry => _spreads[entry] > 0 && _spreads[entry] <= FloorRatio * sorted[0]),
        ];
        if (floor.Length < FewestFloorColumns)
            return false;
        return floor.Zip(floor.Skip(1), CorrelationOverChance).Average() < ChanceCorrelationRatio;
    }

    private double CorrelationOverChance(int left, int right)
    {
        bool HasBoth(int row) => !float.IsNaN(_sample.Row(row)[left]) && !float.IsNaN(_sample.Row(row)[right]);

        int[] rows = [.. Enumerable.Range(0, _sample.Inspected).Where(HasBoth)];
        double correlation = Correlation.Pearson(
            rows.Select(row => (double)_sample.Row(row)[left]),
            rows.Select(row => (double)_sample.Row(row)[right])
        );
        return double.IsNaN(correlation) ? 1 : correlation * correlation * rows.Length;
    }
}
