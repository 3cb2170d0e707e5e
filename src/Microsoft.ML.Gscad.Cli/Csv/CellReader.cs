namespace Microsoft.ML.Gscad.Cli;

/// <summary>How the cells of one column are read. All that the tool assumes about a cell's text is decided here.</summary>
/// <param name="DecimalMark">The file's.</param>
/// <param name="MissingWords">Those that the user named.</param>
/// <param name="Markers">Numbers that stand for a missing value.</param>
internal sealed record CellReader(char DecimalMark, string[] MissingWords, double[] Markers)
{
    /// <summary>The column's unit sign, or empty if it has none. A number with another is a word. Null takes any.</summary>
    public string? UnitSymbol { get; init; }

    public static CellReader For(char decimalMark, string[] missingValues)
    {
        IEnumerable<CellNumber?> numbers = missingValues.Select(text =>
            CellNumber.Parse(text, decimalMark) ?? CellNumber.ParseWithEitherMark(text)
        );
        return new(decimalMark, missingValues, [.. numbers.OfType<CellNumber>().Select(number => number.Value)]);
    }

    public Cell Read(string text)
    {
        (CellKind kind, string rest) = text switch
        {
            ['<' or '≤', _, ..] => (CellKind.Below, text[1..].TrimStart('=', ' ')),
            ['>' or '≥', _, ..] => (CellKind.Above, text[1..].TrimStart('=', ' ')),
            _ => (CellKind.Number, text),
        };
        (string digits, UnitSign unit) = UnitSign.Split(rest);
        bool isOtherUnit = unit != UnitSign.None && UnitSymbol is not null && unit.Symbol != UnitSymbol;
        if (!isOtherUnit && CellNumber.Parse(digits, DecimalMark) is CellNumber number)
            return new(
                kind == CellKind.Number && Markers.Contains(number.Value) ? CellKind.Missing : kind,
                number,
                unit
            );

        return new(CellNumber.IsMissing(text) || MissingWords.Contains(text) ? CellKind.Missing : CellKind.Word);
    }
}
