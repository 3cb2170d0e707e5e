using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A number as a cell has it.</summary>
/// <param name="Value">Within the range of a float.</param>
/// <param name="Decimals">The decimal places that it needs, without trailing zeros.</param>
/// <param name="ThousandsSeparator">Empty if it has none.</param>
internal readonly partial record struct CellNumber(double Value, int Decimals, string ThousandsSeparator)
{
    private static readonly NumberFormatInfo WithComma = new()
    {
        NumberDecimalSeparator = ",",
        NumberGroupSeparator = ".",
    };

    private static readonly HashSet<string> MissingValues = new(
        ["", "NA", "N/A", "#N/A", "<NA>", "NaN", "-NaN", "null", "None", "?"],
        StringComparer.OrdinalIgnoreCase
    );

    public static bool IsMissing(string cell) => MissingValues.Contains(cell);

    /// <summary>Whether the cell is a number with either decimal mark, and with or without a unit sign.</summary>
    public static bool IsNumber(string cell) => ParseWithEitherMark(cell) is not null;

    public static CellNumber? ParseWithEitherMark(string cell)
    {
        string number = UnitSign.Split(cell).Number;
        return Parse(number, '.') ?? Parse(number, ',');
    }

    public static NumberFormatInfo FormatOf(char decimalMark) =>
        decimalMark == ',' ? WithComma : NumberFormatInfo.InvariantInfo;

    public static CellNumber? Parse(string cell, char decimalMark)
    {
        if (ParsePlain(cell, decimalMark) is CellNumber plain)
            return plain;

        // Some programs write the typographic minus sign.
        cell = cell.Replace('\u2212', '-');
        string thousands = Grouped().Match(cell).Groups["thousands"].Value;
        if (thousands.Contains(decimalMark))
            return null;
        string ungrouped = thousands.Length > 0 ? cell.Replace(thousands, "", StringComparison.Ordinal) : cell;
        return ParsePlain(ungrouped, decimalMark) is CellNumber number
            ? number with
            {
                ThousandsSeparator = thousands,
            }
            : null;
    }

    private static CellNumber? ParsePlain(string cell, char decimalMark)
    {
        if (
            !double.TryParse(cell, NumberStyles.Float, FormatOf(decimalMark), out double value)
            || !float.IsFinite((float)value)
        )
            return null;

        ReadOnlySpan<char> mantissa = cell;
        short exponent = 0;
        if (mantissa.IndexOfAny('e', 'E') is int exponentStart and >= 0)
        {
            if (!short.TryParse(mantissa[(exponentStart + 1)..], CultureInfo.InvariantCulture, out exponent))
                return null;
            mantissa = mantissa[..exponentStart];
        }

        int mark = mantissa.IndexOf(decimalMark);
        int decimals = mark < 0 ? 0 : mantissa[(mark + 1)..].TrimEnd('0').Length;
        return new CellNumber(value, Math.Max(decimals - exponent, 0), ThousandsSeparator: "");
    }

    /// <summary>Groups of two digits are those of Indian numbers.</summary>
    [GeneratedRegex(
        @"^[+-]?[1-9][0-9]{0,2}(?<thousands>[,. '\u2019\u00A0\u202F])([0-9]{2,3}\k<thousands>)*[0-9]{3}((?!\k<thousands>)[.,][0-9]*)?$"
    )]
    private static partial Regex Grouped();
}
