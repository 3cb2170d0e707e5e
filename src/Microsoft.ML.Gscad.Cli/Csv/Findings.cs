using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Counts things found in a file, and keeps the first few with their lines, for a message.</summary>
internal sealed partial class Findings
{
    private const int MostKept = 5;
    private const int LongestQuote = 40;

    private readonly List<(long Line, string Text)> _first = [];

    public long Count { get; private set; }

    public IReadOnlyList<(long Line, string Text)> First => _first;

    /// <summary>The count and the first text, or empty if there is none.</summary>
    public string Tally => Count == 0 ? "" : $"{Count} such as '{Printable(_first[0].Text)}'";

    /// <summary>Text from a file, without the characters that would break a line or control a terminal.</summary>
    public static string Printable(string text) => Controls().Replace(text, " ").Trim();

    public void Add(long line, string text)
    {
        if (Count++ < MostKept)
            _first.Add((line, text.Length > LongestQuote ? $"{text[..LongestQuote]}..." : text));
    }

    public override string ToString()
    {
        IEnumerable<string> places = _first.Select(found => $"line {found.Line} ('{Printable(found.Text)}')");
        return string.Join(", ", places) + (Count > MostKept ? $" and {Count - MostKept} more" : "");
    }

    [GeneratedRegex(@"\p{Cc}+")]
    private static partial Regex Controls();
}
