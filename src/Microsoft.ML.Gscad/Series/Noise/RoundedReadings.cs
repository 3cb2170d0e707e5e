using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Recognises readings that were rounded to a grid. Most of their differences can be zero, so medians see no noise in them.</summary>
internal static class RoundedReadings
{
    /// <summary>How far from a whole number of steps two levels may be, since files round the levels again.</summary>
    private const double StepTolerance = 0.15;
    private const double LeastFractionOnGrid = 0.9;

    /// <summary>A reading near the border of two levels flickers: at least this fraction of its changes are undone at once.</summary>
    private const double LeastFlickerFraction = 0.1;

    /// <summary>With no flicker, a series must pass through this many levels one by one. Fewer may be the states of a switch.</summary>
    private const int FewestPassedLevels = 6;

    /// <summary>The distance between levels, or zero if the values are exact.</summary>
    public static double Step(float[][] stretches)
    {
        float[] levels = [.. stretches.SelectMany(samples => samples).Where(float.IsFinite).Distinct().Order()];
        double[] distances = [.. levels.Zip(levels.Skip(1), (lower, upper) => (double)upper - lower)];
        double step = distances.Order().ElementAtOrDefault(distances.Length / 4);
        bool IsOnGrid(double distance) => Math.Abs(distance / step - Math.Round(distance / step)) < StepTolerance;
        if (step == 0 || distances.Count(IsOnGrid) < LeastFractionOnGrid * distances.Length)
            return 0;

        (double Change, double Next)[] changes =
        [
            .. stretches
                .SelectMany(samples => samples.Zip(samples.Skip(1), samples.Skip(2)))
                .Select(three => (Change: (double)three.Second - three.First, Next: (double)three.Third - three.Second))
                .Where(pair => Math.Abs(pair.Change) > 0),
        ];
        bool flickers = changes.Count(pair => pair.Change * pair.Next < 0) > LeastFlickerFraction * changes.Length;
        bool passesEachLevel =
            levels.Length >= FewestPassedLevels
            && Math.Round(changes.Select(pair => Math.Abs(pair.Change)).Quantile(LeastFractionOnGrid) / step) == 1;
        return flickers || passesEachLevel ? step : 0;
    }
}
