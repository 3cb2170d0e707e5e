namespace Microsoft.ML.Gscad.Cli;

/// <summary>What the user asked of one CSV file.</summary>
internal sealed record TableRequest(string InputPath, string OutputPath, CsvHints Hints)
{
    public bool IsSeries { get; init; }

    /// <summary>Names or numbers. Null lets the tool choose.</summary>
    public string[]? Columns { get; init; }

    /// <summary>The column that says which series a row belongs to.</summary>
    public string? KeyColumn { get; init; }

    public string[] AngleColumns { get; init; } = [];

    public string? ModelPath { get; init; }

    public string? SaveModelPath { get; init; }

    public string? PlotPath { get; init; }

    public double? Sigma { get; init; }

    public int? WindowLength { get; init; }

    public int? Seed { get; init; }

    public int? Threads { get; init; }
}
