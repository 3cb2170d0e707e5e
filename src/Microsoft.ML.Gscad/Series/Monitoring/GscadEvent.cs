namespace Microsoft.ML.Gscad;

/// <summary>A run of flagged samples of one series.</summary>
public sealed class GscadEvent
{
    internal GscadEvent(long start, long end, string channel, float score) =>
        (Start, End, Channel, Score) = (start, end, channel, score);

    /// <summary>Its first row in the data, counted from 0.</summary>
    public long Start { get; }

    /// <summary>Its last row, which is part of it.</summary>
    public long End { get; }

    /// <summary>The name of the column that is most responsible.</summary>
    public string Channel { get; }

    /// <summary>The highest score of its samples.</summary>
    public float Score { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        Require.Text($"Rows {Start} to {End} of {Channel}, with a score of {Score:F2}");
}
