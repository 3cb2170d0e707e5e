namespace Microsoft.ML.Gscad.Cli;

/// <summary>The table in a CSV file: its dialect, its columns, and which of the file's rows are data.</summary>
internal sealed class CsvTable
{
    /// <summary>As a value of --missing, it switches the search for markers off.</summary>
    private const string NoMarkers = "none";

    private long _lastDataLine = long.MaxValue;
    private long _lastAddedLine;

    /// <param name="file">The file.</param>
    /// <param name="separator">Between its cells.</param>
    /// <param name="start">Where the table begins.</param>
    /// <param name="createReaders">Gives one for each column. It may look at the rows.</param>
    private CsvTable(
        CsvFile file,
        char separator,
        TableStart start,
        Func<CsvTable, IEnumerable<CellReader>> createReaders
    )
    {
        File = file;
        Separator = separator;
        Start = start;
        Columns =
        [
            .. UniqueNames(start)
                .Zip(createReaders(this))
                .Select(
                    (column, index) =>
                        new CsvColumn(index, column.First, column.Second)
                        {
                            HoldsRowNames = index < start.UnnamedColumns,
                        }
                ),
        ];
    }

    public CsvFile File { get; }

    public char Separator { get; }

    public char DecimalMark => Columns[0].Reader.DecimalMark;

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
            var file = new CsvFile(path, hints.Encoding, cancellation);
            char separator = hints.Separator ?? CsvDialect.Separator(file);
            var table = new CsvTable(file, separator, TableStart.Find(file, separator, hints.HeaderLine), table =>
                table.FirstReaders(hints)
            );
            table.Survey(progress);
            return table.Reread(findsMarkers: !hints.MissingValues.Contains(NoMarkers), progress);
        }
        catch (InvalidDataException failure)
        {
            throw new InvalidDataException($"Cannot read '{path}': {failure.Message}", failure);
        }
    }

    public IEnumerable<CsvRecord> Rows(IProgress<double>? progress = null) =>
        File.Records(Separator, progress).Where(IsData);

    /// <summary>A row's cells as they were written, and empty ones up to where appended columns begin.</summary>
    public string[] PaddedCells(CsvRecord record) =>
        record.WrittenCells(Separator, WidestRow - (record.Line == Start.Header?.Line ? Start.UnnamedColumns : 0));

    /// <summary>A name for an appended column. It is numbered if the table has it already.</summary>
    public string UnusedName(string name) =>
        Enumerable
            .Range(1, Columns.Length + 1)
            .Select(number => number == 1 ? name : $"{name} ({number})")
            .First(candidate => Columns.All(column => column.Name != candidate));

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
            string given = Findings.Printable(
                column < start.UnnamedColumns ? "" : start.Header?[column - start.UnnamedColumns] ?? ""
            );
            string name = given.Length > 0 ? given : $"Column{column + 1}";
            while (!taken.Add(name))
                name = $"{name} ({column + 1})";
            yield return name;
        }
    }

    private IEnumerable<CellReader> FirstReaders(CsvHints hints)
    {
        char decimalMark = hints.DecimalMark ?? CsvDialect.DecimalMark(Rows(), Separator);
        return Enumerable.Repeat(CellReader.For(decimalMark, hints.MissingValues), Start.Width);
    }

    /// <summary>Markers and stray unit signs show only once all cells were seen, and then change what the columns hold.</summary>
    private CsvTable Reread(bool findsMarkers, IProgress<double>? progress)
    {
        CellReader?[] better = Array.ConvertAll(Columns, column => column.BetterReader(findsMarkers));
        if (Array.TrueForAll(better, reader => reader is null))
            return this;

        var table = new CsvTable(File, Separator, Start, _ =>
            Columns.Select(column => better[column.Index] ?? column.Reader)
        );
        table.Survey(progress);
        return table;
    }

    private bool IsNote(CsvRecord record) =>
        record[0].StartsWith("```", StringComparison.Ordinal)
        || (record[0].StartsWith("# ", StringComparison.Ordinal) && record.Count != Start.Width)
        || (record.Count == 1 && Start.Width > 1 && !CellNumber.IsNumber(record[0]));

    /// <summary>Files that were joined end to end do so. A byte-order mark hides the quotes of the first cell from the parser.</summary>
    private bool RepeatsHeader(CsvRecord record) =>
        Start.Header is CsvRecord header
        && record.Count == header.Count
        && record.CarriedCells.AsSpan(1).SequenceEqual(header.CarriedCells.AsSpan(1))
        && record[0].Trim('"') == header[0].Trim('"');

    private void Survey(IProgress<double>? progress)
    {
        WidestRow = Start.Width;
        var summary = new SummaryRows();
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

            Array.ForEach(summary.Add(record), Add);
        }

        (CsvRecord[] last, bool areSummary) = summary.Finish();
        Array.ForEach(last, areSummary ? row => OtherRows.Add(row.Line, row.Encoding.Decode(row.Text)) : Add);
        if (RowCount == 0)
            throw new InvalidDataException("it has no rows of data.");
        _lastDataLine = _lastAddedLine;
    }

    private void Add(CsvRecord row)
    {
        if (row.UsedCount > Start.Width)
        {
            throw new InvalidDataException(
                $"line {row.Line} has {row.UsedCount} cells, but the table has {Start.Width} columns. Put quotes around a cell that holds the separator, or give --separator or --header-line."
            );
        }

        if (row.Count < (Start.Header?.UsedCount + Start.UnnamedColumns ?? Start.Width))
            ShortRows.Add(row.Line, row.Encoding.Decode(row.Text));
        foreach (CsvColumn column in Columns)
            column.Add(row);
        WidestRow = Math.Max(WidestRow, row.Count);
        RowCount++;
        _lastAddedLine = row.Line;
    }
}
