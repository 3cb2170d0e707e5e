namespace Microsoft.ML.Gscad;

/// <summary>What the steps that read several columns of samples can be told.</summary>
public abstract class SeriesChannelOptions : SeriesLearningOptions
{
    private protected SeriesChannelOptions() { }

    /// <summary>
    /// A column of text, keys or numbers that says which series each row belongs to. The series may be stacked or interleaved.
    /// They share one model, and no window crosses from one to another. Null means that all the rows are one series.
    /// </summary>
    public string? KeyColumnName { get; set; }

    /// <summary>The input columns that hold angles, which wrap around. They are in degrees, or in radians if no training value is past 2π.</summary>
    public IReadOnlyList<string> AngleColumnNames { get; set; } = [];
}
