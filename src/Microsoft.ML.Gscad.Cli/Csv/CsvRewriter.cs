using System.Buffers;
using System.Globalization;
using System.Text;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Writes a table's file again. Every byte stays as it was, except in the cells that are changed or added.</summary>
internal sealed class CsvRewriter(CsvTable table)
{
    /// <summary>The models work in floats, which hold no more.</summary>
    private const int SignificantDigits = 7;

    /// <summary>A number that needs more digits on either side of the decimal mark gets an exponent.</summary>
    private const int MostFixedDigits = 15;

    /// <summary>A spreadsheet may split at a separator other than the file's own, so each of them is quoted.</summary>
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t|\"\r\n");
    private static readonly SearchValues<char> FormulaStarts = SearchValues.Create("=+-@\t\r");

    /// <summary>A cell that a spreadsheet shows as this text, and never runs as a formula.</summary>
    public string TextCell(string text)
    {
        string inert = text.Length > 0 && FormulaStarts.Contains(text[0]) ? $"'{text}" : text;
        return inert.AsSpan().ContainsAny(NeedQuotes) || inert.Contains(table.Separator) ? Quoted(inert) : inert;
    }

    /// <summary>A cell for text that did not come from this file.</summary>
    public string NewTextCell(string text) => TextCell(table.File.Encoding.Carry(text));

    /// <summary>A cell for a computed number, with as many digits as it can have.</summary>
    public string NumberCell(float value)
    {
        string text = float.IsFinite(value)
            ? value.ToString($"G{SignificantDigits - 1}", CellNumber.FormatOf(table.DecimalMark))
            : "";
        return text.Contains(table.Separator) ? Quoted(text) : text;
    }

    /// <summary>A column's name in the file's own encoding.</summary>
    public string NameCell(CsvColumn column) =>
        CellNumber.IsNumber(column.Name) && !column.Name.Contains(table.Separator) && Ascii.IsValid(column.Name)
            ? column.Name
            : TextCell(
                Ascii.IsValid(column.Name)
                    ? column.Name
                    : table.Start.Header!.CarriedCells[column.Index - table.Start.UnnamedColumns]
            );

    /// <summary>A cell for a new number, in the style of its column and with the spaces and quotes of the cell that it replaces.</summary>
    public string NumberCell(double value, int decimals, CsvColumn? column = null, string replaced = "")
    {
        NumberFormatInfo format = CellNumber.FormatOf(table.DecimalMark);
        string text =
            decimals > MostFixedDigits || Math.Log10(Math.Abs(value)) > MostFixedDigits
                ? value.ToString($"G{SignificantDigits}", format)
                // Adding zero turns a negative zero into zero.
                : (Math.Round(value, decimals) + 0.0)
                    .ToString($"N{decimals}", format)
                    .Replace(format.NumberGroupSeparator, column?.ThousandsSeparator ?? "", StringComparison.Ordinal);
        text = column?.CarriedUnit.Around(text) ?? text;
        if (replaced.Contains('"') || text.Contains(table.Separator))
            text = Quoted(text);

        ReadOnlySpan<char> unindented = replaced.AsSpan().TrimStart(' ');
        return string.Concat(replaced.AsSpan(..^unindented.Length), text, unindented[unindented.TrimEnd(' ').Length..]);
    }

    /// <summary>The wanted decimal places, or fewer where more would only show rounding error.</summary>
    public static int UsefulDecimals(double value, CsvColumn column, int wanted)
    {
        double size = column.Numbers.Range > 0 ? Math.Min(Math.Abs(value), column.Numbers.Range) : Math.Abs(value);
        return size == 0
            ? Math.Min(wanted, SignificantDigits)
            : Math.Clamp(SignificantDigits - 1 - (int)Math.Floor(Math.Log10(size)), 0, wanted);
    }

    /// <param name="path">Replaced whole or not at all.</param>
    /// <param name="newCells">A row's cells as they are to be written, or null to keep it. It is called for every row of the file, in order.</param>
    /// <param name="progress">Receives the fraction that is done.</param>
    public void Write(string path, Func<CsvRecord, string[]?> newCells, IProgress<double>? progress) =>
        AtomicFile.Write(path, stream =>
        {
            CsvEncoding encoding = table.File.Encoding;
            stream.Write(encoding.ByteOrderMark);
            foreach (CsvRecord record in table.File.Records(table.Separator, progress))
            {
                string text = newCells(record) is string[] cells
                    ? string.Join(table.Separator, cells.Select(Visible)) + record.LineEnd
                    : record.Text;
                stream.Write(encoding.Carrier.GetBytes(text));
            }
        });

    /// <summary>Writes another table in this file's encoding and dialect.</summary>
    public void WriteNew(string path, IEnumerable<IEnumerable<string>> rows) => AtomicFile.Write(path, stream =>
        {
            string lineEnd = table.Rows().First().LineEnd is { Length: > 0 } own ? own : "\n";
            stream.Write(table.File.Encoding.ByteOrderMark);
            foreach (IEnumerable<string> cells in rows)
                stream.Write(
                    table.File.Encoding.Carrier.GetBytes(string.Join(table.Separator, cells.Select(Visible)) + lineEnd)
                );
        });

    private string Visible(string cell) =>
        cell.Length == 0 && table.Separator == SpacedCells.Separator ? SpacedCells.Empty : cell;

    private static string Quoted(string text) => $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
