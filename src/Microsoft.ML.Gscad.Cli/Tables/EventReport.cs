using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The events of <c>anomalies --series</c>, as a file and as a picture.</summary>
internal sealed class EventReport(CsvTable table, CsvColumn[] columns, CsvColumn? key)
{
    public EventFinder Finder { get; } = new([.. columns.Select(column => column.Name)]);

    public void Write(string path)
    {
        var rewriter = new CsvRewriter(table);
        GscadEvent[] events = Finder.Events();
        IEnumerable<string[]> rows = events.Zip(
            RowSpans.ExtraCells(table, key, Array.ConvertAll(events, found => (found.Start, found.End))),
            (found, extra) =>
                (string[])
                    [
                        $"{found.Start + 1}",
                        $"{found.End + 1}",
                        rewriter.NameCell(ColumnOf(found)),
                        rewriter.NumberCell(found.Score, decimals: 4),
                        .. extra,
                    ]
        );
        rewriter.WriteNew(
            path,
            [
                ["Start", "End", "Column", "Score", .. RowSpans.ExtraNames(table, key, rewriter)],
                .. rows,
            ]
        );
    }

    /// <summary>Adds the channels of the strongest events to the plot of the scores, with those events shaded.</summary>
    public TablePlot Plot(TablePlot scores)
    {
        ILookup<CsvColumn, GscadEvent> events = Finder
            .Events()
            .OrderByDescending(found => found.Score)
            .ToLookup(ColumnOf);
        CsvColumn[] drawn = events.Count > 0 ? [.. events.Select(channel => channel.Key)] : columns;
        TablePlot plot = scores.WithChannels(drawn, table.RowCount, joinsPoints: key is null, column =>
            [.. events[column].Select(found => (found.Start, found.End))]
        );
        long number = 0;
        foreach (CsvRecord row in table.Rows())
        {
            for (int slot = 1; slot < plot.PanelCount; slot++)
                plot.Add(number, slot, drawn[slot - 1].ValueIn(row), result: double.NaN);
            number++;
        }

        return plot;
    }

    private CsvColumn ColumnOf(GscadEvent found) => columns.First(column => column.Name == found.Channel);
}
