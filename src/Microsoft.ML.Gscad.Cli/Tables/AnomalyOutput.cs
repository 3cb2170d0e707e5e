using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The output of <c>anomalies</c>, which appends a score, a flag and the column most responsible to each row.</summary>
internal sealed class AnomalyOutput : ITableOutput
{
    private const string ScoreName = "AnomalyScore";
    private const int ScoreDecimals = 4;

    private static readonly string[] AddedNames = [ScoreName, "IsAnomaly", "AnomalyColumn"];

    private readonly CsvTable _table;
    private readonly CsvColumn[] _columns;
    private readonly CsvRewriter _rewriter;
    private readonly IEnumerator<(ulong Key, SampleVerdict Verdict)> _verdicts;
    private long _rowCount;
    private long _scoredCount;
    private long _flaggedCount;
    private (float Score, long Line) _highest;

    /// <param name="table">The file.</param>
    /// <param name="columns">One for each of the model's.</param>
    /// <param name="verdicts">One for each row.</param>
    /// <param name="report">Collects the events of series; null for rows.</param>
    public AnomalyOutput(
        CsvTable table,
        CsvColumn[] columns,
        IEnumerable<(ulong, SampleVerdict)> verdicts,
        EventReport? report
    )
    {
        (_table, _columns, Report) = (table, columns, report);
        _rewriter = new CsvRewriter(table);
        _verdicts = verdicts.GetEnumerator();
        Plot = TablePlot.OfScores(report is null ? columns : [], table.RowCount, isSeries: report is not null);
    }

    public EventReport? Report { get; }

    public TablePlot Plot { get; }

    public FormattableString Summary =>
        _scoredCount == 0
            ? (FormattableString)$"no row has a value to score"
            : $"flagged {_flaggedCount} of {_scoredCount} scored rows{EventCount}; the highest score is {_highest.Score:F2}, on line {_highest.Line}";

    private string EventCount =>
        Report?.Finder.Events().Length is int count ? $", in {count} {(count == 1 ? "event" : "events")}" : "";

    public static bool IsScoreColumn(string name) => name.StartsWith(ScoreName, StringComparison.Ordinal);

    public string[]? NewCells(CsvRecord record)
    {
        if (record.Line == _table.Start.Header?.Line)
            return [.. _table.PaddedCells(record), .. NewNames()];
        if (!_table.IsData(record) || !_verdicts.MoveNext())
            return null;

        (ulong key, SampleVerdict verdict) = _verdicts.Current;
        (float score, int? culprit) = (verdict.Score, verdict.IsAnomaly ? verdict.Column : null);
        Report?.Finder.Add(_rowCount, key, verdict);
        Plot.Add(_rowCount, slot: 0, score, culprit is null ? double.NaN : score);
        for (int slot = 1; slot < Plot.PanelCount; slot++)
        {
            double value = _columns[slot - 1].ValueIn(record);
            Plot.Add(_rowCount, slot, value, culprit == slot - 1 ? value : double.NaN);
        }

        _rowCount++;
        string[] cells = _table.PaddedCells(record);
        if (float.IsNaN(score))
            return [.. cells, "", "", ""];

        _scoredCount++;
        _flaggedCount += culprit is null ? 0 : 1;
        _highest = score > _highest.Score ? (score, record.Line) : _highest;
        string scoreCell = _rewriter.NumberCell(score, ScoreDecimals);
        return culprit is int found
            ? [.. cells, scoreCell, "true", _rewriter.NameCell(_columns[found])]
            : [.. cells, scoreCell, "false", ""];
    }

    public void Dispose() => _verdicts.Dispose();

    /// <summary>A file that was scored before keeps those columns, and the new ones are numbered.</summary>
    private IEnumerable<string> NewNames()
    {
        int earlier = _table.Columns.Count(column => IsScoreColumn(column.Name));
        return AddedNames.Select(name => earlier == 0 ? name : $"{name}{earlier + 1}");
    }
}
