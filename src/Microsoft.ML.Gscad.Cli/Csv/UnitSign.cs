using System.Buffers;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A currency, percent or degree sign before or after a number, with the space that parts them.</summary>
internal readonly partial record struct UnitSign(string Before, string After)
{
    public static UnitSign None { get; } = new("", "");

    /// <summary>The sign alone, so that 5% and 5 % have the same one.</summary>
    public string Symbol => (Before + After).Trim();

    public static (string Number, UnitSign Unit) Split(string cell)
    {
        bool mayHaveSign = cell.Length > 1 && cell.AsSpan().ContainsAnyExcept(PlainCharacters);
        return mayHaveSign && Signed().Match(cell) is { Success: true } match ? PartsOf(match) : (cell, None);
    }

    /// <summary>The same sign as a cell carries it in the file's encoding.</summary>
    public UnitSign AsCarriedBy(string carried)
    {
        int firstDigit = carried.AsSpan().IndexOfAnyInRange('0', '9');
        int lastDigit = carried.AsSpan().LastIndexOfAnyInRange('0', '9');
        return new(
            Before.Length > 0 ? carried[..firstDigit].Trim('-', '+', '.', ',') : "",
            After.Length > 0 ? carried[(lastDigit + 1)..].TrimStart('.', ',') : ""
        );
    }

    /// <summary>A minus goes in front of a currency sign, as spreadsheets write it.</summary>
    public string Around(string number) =>
        number.StartsWith('-') ? $"-{Before}{number[1..]}{After}" : $"{Before}{number}{After}";

    private static SearchValues<char> PlainCharacters { get; } = SearchValues.Create("0123456789+-.,eE");

    private static (string, UnitSign) PartsOf(Match match) =>
        (
            match.Groups["minus"].Value + match.Groups["number"].Value,
            new(match.Groups["before"].Value, match.Groups["after"].Value)
        );

    [GeneratedRegex(
        @"^(?:(?<minus>[-+]?)(?<before>[A-Z]{0,2}\p{Sc}\s?)(?<number>.*[0-9].*)|(?<number>.*[0-9][.,]?)(?<after>\s?(?:[%‰\p{Sc}]|°[CF]?)))$"
    )]
    private static partial Regex Signed();
}
