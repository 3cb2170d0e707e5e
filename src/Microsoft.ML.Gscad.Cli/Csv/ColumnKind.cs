namespace Microsoft.ML.Gscad.Cli;

/// <summary>What a column holds. Only the first two kinds are measurements.</summary>
internal enum ColumnKind
{
    Numbers,

    /// <summary>Two whole numbers, such as 0 and 1.</summary>
    Flag,
    Identifier,

    /// <summary>Numbers that rise or fall in even steps, as row numbers and sample times do.</summary>
    Counter,

    /// <summary>Dates, or numbers in a column whose name says that they are times.</summary>
    Time,
    Text,

    /// <summary>Mostly numbers, but with too much text to be measurements.</summary>
    Mixed,
    Empty,
}
