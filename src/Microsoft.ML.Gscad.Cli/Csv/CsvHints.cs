using System.Text;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>What the user said about a file. Whatever is null is found from the file.</summary>
/// <param name="Separator">Between cells.</param>
/// <param name="DecimalMark">A point or a comma.</param>
/// <param name="HeaderLine">From 1, or 0 for a file with no header.</param>
internal sealed record CsvHints(char? Separator, char? DecimalMark, int? HeaderLine)
{
    public Encoding? Encoding { get; init; }

    /// <summary>Further numbers and words that stand for a missing value.</summary>
    public string[] MissingValues { get; init; } = [];
}
