namespace Microsoft.ML.Gscad.Cli;

/// <summary>One row of a CSV file, with the exact text that it had there.</summary>
/// <param name="Line">The line on which it starts, from 1.</param>
/// <param name="Text">As carried by the encoding, with its line end.</param>
/// <param name="CarriedCells">The cells without their quotes and the spaces around them, not yet decoded.</param>
/// <param name="Encoding">The file's.</param>
internal sealed record CsvRecord(long Line, string Text, string[] CarriedCells, CsvEncoding Encoding)
{
    public int Count => CarriedCells.Length;

    /// <summary>The number of cells up to the last that holds something.</summary>
    public int UsedCount => Array.FindLastIndex(CarriedCells, cell => cell.Length > 0) + 1;

    /// <summary>Spreadsheets and pandas write a lone missing value as a pair of quotes, to tell it from an empty row.</summary>
    public bool IsEmpty => UsedCount == 0 && !(Count == 1 && Text.Contains('"'));

    public string LineEnd => Text[Text.AsSpan().TrimEnd("\r\n").Length..];

    public IEnumerable<string> Cells => CarriedCells.Select(Encoding.Decode);

    /// <summary>A cell's decoded text, which is empty past the row's end.</summary>
    public string this[int column] => column < Count ? Encoding.Decode(CarriedCells[column]) : "";

    /// <summary>The cells as they were written, with quotes and spaces. Empty cells are added to reach the given number.</summary>
    public string[] WrittenCells(char separator, int leastCount)
    {
        bool isSpaced = separator == SpacedCells.Separator;
        string[] pieces = isSpaced
            ? SpacedCells.AsWritten(Text[..^LineEnd.Length])
            : Text[..^LineEnd.Length].Split(separator);
        string[] written = new string[Math.Max(Count, leastCount)];
        Array.Fill(written, "");
        int next = 0;
        for (int column = 0; column < Count; column++)
        {
            // A quoted cell was split at each separator that it holds.
            int pieceCount = isSpaced ? 1 : CarriedCells[column].AsSpan().Count(separator) + 1;
            written[column] = pieceCount == 1 ? pieces[next] : string.Join(separator, pieces, next, pieceCount);
            next += pieceCount;
        }

        return written;
    }

    /// <summary>Whether a quote opens a cell and no quote ends it, so that the cell has swallowed the lines below.</summary>
    public bool HasUnclosedQuote(char separator) =>
        Text.Contains('"')
        && WrittenCells(separator, leastCount: 0)
            .Select(cell => cell.Trim(' '))
            .Any(cell => cell.StartsWith('"') && cell.AsSpan().ContainsAny('\r', '\n') && !cell.EndsWith('"'));
}
