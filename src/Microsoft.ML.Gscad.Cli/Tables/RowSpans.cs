namespace Microsoft.ML.Gscad.Cli;

/// <summary>Writes runs of rows, such as events, as a table of their own.</summary>
internal static class RowSpans
{
    public static IEnumerable<string> ExtraNames(CsvTable table, CsvColumn? key, CsvRewriter rewriter) =>
        [
            .. TimeOf(table) is null ? [] : (string[])["StartTime", "EndTime"],
            .. key is null ? [] : (string[])[rewriter.NameCell(key)],
        ];

    /// <summary>For each run, its times if the file has them, and its key if there is one.</summary>
    /// <param name="table">The file.</param>
    /// <param name="key">The column that names the series.</param>
    /// <param name="spans">Data rows from 0, with both ends.</param>
    public static IEnumerable<string[]> ExtraCells(CsvTable table, CsvColumn? key, (long Start, long End)[] spans)
    {
        CsvColumn? time = TimeOf(table);
        HashSet<long> wanted =
            time is null && key is null ? [] : [.. spans.SelectMany(span => (long[])[span.Start, span.End])];
        Dictionary<long, (string Time, string Key)> cells = [];
        long number = 0;
        foreach (CsvRecord row in table.Rows().TakeWhile(_ => cells.Count < wanted.Count))
        {
            if (wanted.Contains(number))
                cells[number] = (table.PaddedCells(row)[time?.Index ?? 0], table.PaddedCells(row)[key?.Index ?? 0]);
            number++;
        }

        return spans.Select(span =>
            (string[])
                [
                    .. time is null ? [] : (string[])[cells[span.Start].Time, cells[span.End].Time],
                    .. key is null ? [] : (string[])[cells[span.Start].Key],
                ]
        );
    }

    private static CsvColumn? TimeOf(CsvTable table) =>
        Array.Find(table.Columns, column => column.Kind == ColumnKind.Time);
}
