using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The two ways in which one slot can enter a model.</summary>
/// <param name="Clipped">Clipped, and as a logarithm if it is skewed.</param>
/// <param name="Plain">As it is, so that a linear part extrapolates.</param>
/// <param name="IsFlag">Whether it has two values.</param>
internal sealed record ColumnMeasure(InputColumn Clipped, InputColumn Plain, bool IsFlag)
{
    /// <summary>A flag is divided by this fraction of its range, since a rare one has a tiny standard deviation.</summary>
    public const float FlagScale = 0.7f;

    /// <summary>The farthest values on each side, up to this fraction, may be errors, and do not set a clipped column's scale.</summary>
    private const double TrimmedFraction = 0.005;

    /// <summary>In standard deviations from the mean.</summary>
    private const double ClippingDistance = 5;

    /// <summary>A column with a larger skewness is replaced by its logarithm.</summary>
    private const double LargestSkewness = 2;

    /// <summary>The logarithm's origin lies below the lowest value by this fraction of the median distance of the others from it.</summary>
    private const double LogOriginFraction = 0.5;

    /// <summary>A missing indicator, with the bounds past which the column holds markers such as −9999.</summary>
    public static InputColumn Indicator(int slot, float[] column)
    {
        var search = new MarkerSearch();
        foreach (float value in column.Where(float.IsFinite))
            search.Add(Math.Abs(value) < 1 << 24 ? Math.Round(value, 3) : value);

        double[] markers = search.Markers;
        var indicator = new InputColumn(
            slot,
            GscadInputKind.MissingIndicator,
            Lowest: 0,
            Highest: 0,
            Centre: 0,
            FlagScale
        );
        return indicator with
        {
            MissingBelow = markers
                .Where(marker => marker < 0)
                .Select(marker => MathF.BitIncrement((float)marker))
                .Append(indicator.MissingBelow)
                .Max(),
            MissingAbove = markers
                .Where(marker => marker > 0)
                .Select(marker => MathF.BitDecrement((float)marker))
                .Append(indicator.MissingAbove)
                .Min(),
        };
    }

    /// <summary>Null for a column that does not vary.</summary>
    public static ColumnMeasure? Of(InputColumn indicator, float[] column)
    {
        float[] sorted = Array.FindAll(column, value => float.IsFinite(value) && !indicator.IsMissing(value));
        Array.Sort(sorted);
        if (sorted is not [float lowest, .., float highest] || lowest == highest)
            return null;

        (double mean, double deviation) = sorted.Select(value => (double)value).MeanStandardDeviation();
        InputColumn value = indicator with { Kind = GscadInputKind.Value };
        if (sorted[sorted.AsSpan().IndexOfAnyExcept(lowest)] == highest)
        {
            InputColumn flag = value with
            {
                Lowest = lowest,
                Highest = highest,
                Centre = (float)mean,
                Scale = (float)(FlagScale * ((double)highest - lowest)),
            };
            InputColumn standardised = flag with { Scale = (float)deviation };
            return flag.IsUsable && standardised.IsUsable ? new(flag, standardised, IsFlag: true) : null;
        }

        InputColumn clipped = Clip(value, sorted);
        InputColumn plain = Within(value, mean, deviation, InputColumn.UnclippedReach) with
        {
            MissingBelow = Math.Max(value.MissingBelow, float.MinValue),
            MissingAbove = Math.Min(value.MissingAbove, float.MaxValue),
        };
        return clipped.IsUsable ? new(clipped, plain.IsUsable ? plain : clipped, IsFlag: false) : null;
    }

    /// <summary>A column that is zero in most rows, such as a word's count. Like a flag, it is scaled by its other values.</summary>
    public static ColumnMeasure? OfMostlyZero(int slot, List<float> others)
    {
        float[] finite = [.. others.Where(float.IsFinite)];
        if (finite.Length == 0)
            return null;

        float scale = (float)(FlagScale * Vectors.Norm(finite) / Math.Sqrt(finite.Length));
        return Same(
            new InputColumn(
                slot,
                GscadInputKind.Value,
                Math.Min(finite.Min(), 0),
                Math.Max(finite.Max(), 0),
                Centre: 0,
                scale
            ),
            isFlag: false
        );
    }

    private static ColumnMeasure? Same(InputColumn column, bool isFlag) =>
        column.IsUsable ? new(column, column, isFlag) : null;

    private static InputColumn Clip(InputColumn column, float[] sorted)
    {
        int trimmed = (int)(TrimmedFraction * sorted.Length);
        (float low, float high) =
            sorted[trimmed] < sorted[^(trimmed + 1)]
                ? (sorted[trimmed], sorted[^(trimmed + 1)])
                : (sorted[0], sorted[^1]);
        double[] values = Array.ConvertAll(sorted, value => (double)Math.Clamp(value, low, high));
        if (!(values.Skewness() > LargestSkewness))
        {
            (double mean, double deviation) = values.MeanStandardDeviation();
            return Within(column, mean, deviation, ClippingDistance);
        }

        int firstAbove = Array.FindIndex(values, value => value > low);
        float origin = Math.Min(
            (float)(low - LogOriginFraction * (values[(firstAbove + values.Length) / 2] - low)),
            MathF.BitDecrement(low)
        );
        (double logMean, double logDeviation) = values
            .Select(value => Math.Log(value - origin))
            .MeanStandardDeviation();
        return column with
        {
            Kind = GscadInputKind.Logarithm,
            Lowest = low,
            Highest = (float)Math.Min(origin + Math.Exp(logMean + ClippingDistance * logDeviation), float.MaxValue),
            Centre = (float)logMean,
            Scale = (float)logDeviation,
            Origin = origin,
        };
    }

    private static InputColumn Within(InputColumn column, double mean, double deviation, double reach) =>
        column with
        {
            Lowest = (float)(mean - reach * deviation),
            Highest = (float)(mean + reach * deviation),
            Centre = (float)mean,
            Scale = (float)deviation,
        };
}
