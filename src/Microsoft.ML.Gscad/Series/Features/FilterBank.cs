namespace Microsoft.ML.Gscad.Series;

/// <summary>The filters of one channel at one scale.</summary>
/// <param name="Dilation">The samples from one tap to the next.</param>
/// <param name="Filters">Filter after filter, each of <see cref="Taps"/> weights that sum to zero. Its responses to the training series have a standard deviation of 1.</param>
/// <param name="Thresholds">For each filter, <see cref="ThresholdCount"/> quantiles of its responses to the training series.</param>
internal sealed record FilterBank(int Dilation, float[] Filters, float[] Thresholds)
{
    public const int Taps = 9;
    public const int ThresholdCount = 5;

    // A filter's features are the fraction of its responses above each threshold, and then these four.
    public const int HighestSlot = ThresholdCount;
    public const int LowestSlot = HighestSlot + 1;
    public const int PositiveWinsSlot = LowestSlot + 1;
    public const int NegativeWinsSlot = PositiveWinsSlot + 1;
    public const int FeaturesPerFilter = NegativeWinsSlot + 1;

    /// <summary>Flat windows respond with rounding alone, which is less than this and must decide nothing.</summary>
    public const float LeastResponse = 1e-4f;

    public int FilterCount => Filters.Length / Taps;

    public int FeatureCount => FilterCount * FeaturesPerFilter;

    public bool IsValid =>
        Dilation > 0
        && FilterCount > 0
        && Filters.Length == FilterCount * Taps
        && Thresholds.Length == FilterCount * ThresholdCount
        && Filters.Concat(Thresholds).All(float.IsFinite);

    /// <summary>Where a tap of the window around a time falls. It may lie outside the series.</summary>
    public static long TapTime(int time, int tap, int dilation) => time + (long)(tap - Taps / 2) * dilation;

    public IEnumerable<string> FeatureNames() =>
        from filter in Enumerable.Range(0, FilterCount)
        from statistic in Enumerable
            .Range(1, ThresholdCount)
            .Select(number => $"Above{number}")
            .Concat(["Max", "Min", "Wins+", "Wins-"])
        select $"Step{Dilation}.Atom{filter}.{statistic}";
}
