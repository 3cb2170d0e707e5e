using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The table in a CSV file: its dialect, its columns, and which of the file's rows are data.</summary>
internal sealed partial class CsvTable
{
    private long _lastDataLine = long.MaxValue;
    private long _lastAddedLine;

    private CsvTable(CsvFile file, CsvHints hints)
    {
        File = file;
        Separator = hints.Separator ?? CsvDialect.Separator(file);
        Start = TableStart.Find(file, Separator, hints.HeaderLine);
        DecimalMark = hints.DecimalMark ?? CsvDialect.DecimalMark(Rows(), Separator);
        Columns = [.. UniqueNames(Start).Select((name, index) => new CsvColumn(index, name, DecimalMark))];
    }

    public CsvFile File { get; }

    public char Separator { get; }

    public char DecimalMark { get; }

    public TableStart Start { get; }

    public CsvColumn[] Columns { get; }

    public long RowCount { get; private set; }

    /// <summary>The most cells in the header or a row, which may end in empty ones.</summary>
    public int WidestRow { get; private set; }

    /// <summary>Titles, units, notes and totals.</summary>
    public Findings OtherRows { get; } = new();

    /// <summary>Rows that end before the last column that has a name.</summary>
    public Findings ShortRows { get; } = new();

    public static CsvTable Read(
        string path,
        CsvHints hints,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        try
        {
            var table = new CsvTable(new CsvFile(path, cancellation), hints);
            table.Survey(progress);
            return table;
        }
        catch (InvalidDataException failure)
        {
            throw new InvalidDataException($"Cannot read '{path}': {failure.Message}", failure);
        }
    }

    public IEnumerable<CsvRecord> Rows(IProgress<double>? progress = null) =>
        File.Records(Separator, progress).Where(IsData);

    public bool IsData(CsvRecord record) =>
        record.Line >= Start.FirstDataLine
        && record.Line <= _lastDataLine
        && !record.IsEmpty
        && !IsNote(record)
        && !RepeatsHeader(record);

    private static IEnumerable<string> UniqueNames(TableStart start)
    {
        HashSet<string> taken = [];
        for (int column = 0; column < start.Width; column++)
        {
            string given = Findings.Printable(start.Header?[column] ?? "");
            string name = given.Length > 0 ? given : $"Column{column + 1}";
            while (!taken.Add(name))
                name = $"{name} ({column + 1})";
            yield return name;
        }
    }

    private bool IsNote(CsvRecord record) =>
        record[0].StartsWith("```", StringComparison.Ordinal)
        || (record[0].StartsWith("# ", StringComparison.Ordinal) && record.Count != Start.Width)
        || (record.Count == 1 && Start.Width > 1 && !CellNumber.IsNumber(record[0]));

    /// <summary>Files that were joined end to end do so.</summary>
    private bool RepeatsHeader(CsvRecord record) =>
        Start.Header?.CarriedCells.AsSpan().SequenceEqual(record.CarriedCells) == true;

    private void Survey(IProgress<double>? progress)
    {
        WidestRow = Start.Width;
        CsvRecord? pending = null;
        bool hasTotalAsCategory = false;
        foreach (CsvRecord record in File.Records(Separator, progress))
        {
            if (record.HasUnclosedQuote(Separator))
                throw new InvalidDataException($"line {record.Line} has a quote that is never closed.");
            if (!IsData(record))
            {
                if (!record.IsEmpty && record.Line != Start.Header?.Line)
                    OtherRows.Add(record.Line, record.Encoding.Decode(record.Text));
                continue;
            }

            // Each row waits for the next, since the last may be a total.
            if (pending is not null)
            {
                hasTotalAsCategory = hasTotalAsCategory || IsLabelledAsTotal(pending);
                Add(pending);
            }

            pending = record;
        }

        if (pending is null)
            throw new InvalidDataException("it has no rows of data.");
        if (RowCount > 0 && !hasTotalAsCategory && IsLabelledAsTotal(pending))
            OtherRows.Add(pending.Line, pending.Encoding.Decode(pending.Text));
        else
            Add(pending);
        _lastDataLine = _lastAddedLine;
    }

    private static bool IsLabelledAsTotal(CsvRecord row) =>
        Array.Exists(row.CarriedCells, cell => cell is [>= 'A', ..] && TotalLabel().IsMatch(cell));

    private void Add(CsvRecord row)
    {
        if (row.UsedCount > Start.Width)
        {
            throw new InvalidDataException(
                $"line {row.Line} has {row.UsedCount} cells, but the table has {Start.Width} columns. Put quotes around a cell that holds the separator, or give --separator or --header-line."
            );
        }

        if (row.Count < (Start.Header?.UsedCount ?? Start.Width))
            ShortRows.Add(row.Line, row.Encoding.Decode(row.Text));
        foreach (CsvColumn column in Columns)
            column.Add(row);
        WidestRow = Math.Max(WidestRow, row.Count);
        RowCount++;
        _lastAddedLine = row.Line;
    }

    [GeneratedRegex("^((grand )?totals?|sum|summe|gesamt|average|mean):?$", RegexOptions.IgnoreCase)]
    private static partial Regex TotalLabel();
}
