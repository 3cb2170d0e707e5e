namespace Microsoft.ML.Gscad;

/// <summary>How series become features. Nothing needs setting.</summary>
public sealed class SeriesFeatureOptions : SeriesLearningOptions
{
    /// <summary>One filter's, and the mean.</summary>
    internal const int LeastFeatureCount = Series.FilterBank.FeaturesPerFilter + 1;
    private const int MostFeatureCount = 1 << 20;

    /// <summary>The longest output, shared among the channels: at least 10 for each. Pruning usually leaves it shorter.</summary>
    public int MaximumFeatureCount { get; set; } = 4000;

    internal override void Validate()
    {
        base.Validate();
        Require.Between(MaximumFeatureCount, LeastFeatureCount, MostFeatureCount);
    }
}
