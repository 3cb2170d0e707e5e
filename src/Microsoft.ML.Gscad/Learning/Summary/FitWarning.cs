namespace Microsoft.ML.Gscad.Learning;

/// <summary>The numbers are stored in model files.</summary>
internal enum WarningKind
{
    /// <summary>Some rows were left out, or there were too few.</summary>
    Rows = 0,

    /// <summary>The atoms may not be what the user wants.</summary>
    Atoms = 1,
    UncertainNoise = 2,
    ColumnsApart = 3,
    UncertainCount = 4,
    NoMixture = 5,
}

/// <summary>What a user should know about a fit. The advice names options, so a caller with other names for them gives its own.</summary>
internal sealed record FitWarning(WarningKind Kind, string Finding, string Advice = "")
{
    public static FitWarning OfNoise(string finding) =>
        new(WarningKind.UncertainNoise, finding, "Give NoiseStandardDeviation if you know it.");

    public static IEnumerable<FitWarning> OfSkipped(RowCounts rows) =>
        rows.Unusable > 0
            ?
            [
                new(
                    WarningKind.Rows,
                    $"Skipped {rows.Unusable} of {rows.Total} rows, which hold an infinity or only NaN."
                ),
            ]
            : [];

    public override string ToString() => $"{Finding} {Advice}".TrimEnd();
}
