using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The cells of a line in which one or more spaces separate them.</summary>
internal static partial class SpacedCells
{
    public const char Separator = ' ';

    /// <summary>Spaces alone cannot show an empty cell.</summary>
    public const string Empty = "\"\"";

    /// <summary>Without their quotes. A blank line has one empty cell, as with any separator.</summary>
    public static string[] Contents(string line) =>
        [
            .. Cell()
                .Matches(line)
                .Select(cell => cell.Groups["content"].Value.Replace(Empty, "\"", StringComparison.Ordinal))
                .DefaultIfEmpty(""),
        ];

    /// <summary>With their quotes and their further spaces, so that joining them by one space gives the line back.</summary>
    public static string[] AsWritten(string line)
    {
        int[] starts =
        [
            0,
            .. Cell().Matches(line).SkipLast(1).Select(cell => cell.Index + cell.Length + 1),
            line.Length + 1,
        ];
        return [.. starts.Zip(starts.Skip(1), (start, next) => line[start..(next - 1)])];
    }

    [GeneratedRegex(@"""(?<content>(?:[^""]|"""")*)""(?![^ \r\n])|(?<content>[^ \r\n]+)")]
    private static partial Regex Cell();
}
