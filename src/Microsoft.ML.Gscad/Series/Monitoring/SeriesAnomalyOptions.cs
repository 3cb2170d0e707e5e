namespace Microsoft.ML.Gscad;

/// <summary>How series are watched for faults. Nothing needs setting.</summary>
public sealed class SeriesAnomalyOptions : SeriesChannelOptions
{
    internal const int LongestWindow = 1024;

    /// <summary>The column that names the channel most responsible for each score.</summary>
    public string ChannelColumnName { get; set; } = "Channel";

    /// <summary>The column that is true where the score is above ½.</summary>
    public string PredictedLabelColumnName { get; set; } = "PredictedLabel";

    /// <summary>The most earlier samples that a prediction reads, from 1 to 1,024. Null is 48, or fewer for a short series.</summary>
    public int? WindowLength { get; set; }

    /// <summary>The fraction of the training samples to flag, from 0 to 0.5. Null flags only what chance can hardly explain.</summary>
    public double? Contamination { get; set; }

    internal override void Validate()
    {
        base.Validate();
        ArgumentException.ThrowIfNullOrWhiteSpace(ChannelColumnName);
        ArgumentException.ThrowIfNullOrWhiteSpace(PredictedLabelColumnName);
        Require.Between(WindowLength, 1, LongestWindow);
        Require.Between(Contamination, 0, 0.5);
    }
}
