using Microsoft.ML.Data;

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
    private readonly IEnumerator<Verdict> _verdicts;
    private long _rowCount;
    private long _scoredCount;
    private long _flaggedCount;
    private (float Score, long Line) _highest;

    /// <param name="ml">Cuts the windows of a series.</param>
    /// <param name="table">The file.</param>
    /// <param name="columns">One for each of the model's.</param>
    /// <param name="model">An anomaly model of rows or of windows.</param>
    /// <param name="numbers">The model's input.</param>
    public AnomalyOutput(MLContext ml, CsvTable table, CsvColumn[] columns, TableModel model, IDataView numbers)
    {
        _table = table;
        _columns = columns;
        _rewriter = new CsvRewriter(table);
        Plot = TablePlot.OfScores(columns, table.RowCount, model.IsSeries);

        var detector = (ISingleFeaturePredictionTransformer<object>)model.Steps[^1];
        int windowLength = ((VectorDataViewType)detector.FeatureColumnType).Size / columns.Length;
        if (table.RowCount < windowLength)
            throw new InvalidDataException(
                $"The model scores windows of {windowLength} rows, but '{table.File.Path}' has only {table.RowCount}."
            );
        IDataView vectors = model.IsSeries
            ? ml.Data.ExtractWindows(numbers, detector.FeatureColumnName, model.ColumnNames, windowLength)
            : model.Steps[0].Transform(numbers);

        // A row is scored by the window that ends at it, so the first rows have no score.
        _verdicts = Enumerable
            .Repeat(Verdict.None, windowLength - 1)
            .Concat(Verdicts(detector, vectors, windowLength))
            .GetEnumerator();
    }

    public TablePlot Plot { get; }

    public FormattableString Summary =>
        _scoredCount == 0
            ? (FormattableString)$"no row has a value to score"
            : $"flagged {_flaggedCount} of {_scoredCount} scored rows; the highest score is {_highest.Score:F2}, on line {_highest.Line}";

    public static bool IsScoreColumn(string name) => name.StartsWith(ScoreName, StringComparison.Ordinal);

    public string[]? NewCells(CsvRecord record)
    {
        if (record.Line == _table.Start.Header?.Line)
            return [.. _table.PaddedCells(record), .. NewNames()];
        if (!_table.IsData(record) || !_verdicts.MoveNext())
            return null;

        (float score, int? culprit) = _verdicts.Current;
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

    private static IEnumerable<Verdict> Verdicts(
        ISingleFeaturePredictionTransformer<object> detector,
        IDataView vectors,
        int windowLength
    )
    {
        IDataView scored = detector.Transform(vectors);
        DataViewSchema.Column scores = scored.Schema["Score"];
        DataViewSchema.Column flags = scored.Schema["PredictedLabel"];
        DataViewSchema.Column features = scored.Schema[detector.FeatureColumnName];
        using DataViewRowCursor cursor = scored.GetRowCursor([scores, flags, features]);
        ValueGetter<float> getScore = cursor.GetGetter<float>(scores);
        ValueGetter<bool> getFlag = cursor.GetGetter<bool>(flags);
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(features);
        float score = 0;
        bool isFlagged = false;
        VBuffer<float> vector = default;
        while (cursor.MoveNext())
        {
            getScore(ref score);
            getFlag(ref isFlagged);
            int? culprit = null;
            if (isFlagged)
            {
                getFeatures(ref vector);
                float[] contributions = ((GscadAnomalyModelParameters)detector.Model).Explain([
                    .. vector.DenseValues(),
                ]);
                culprit = contributions.Chunk(windowLength).Index().MaxBy(column => column.Item.Sum()).Index;
            }

            yield return new Verdict(score, culprit);
        }
    }

    /// <summary>A file that was scored before keeps those columns, and the new ones are numbered.</summary>
    private IEnumerable<string> NewNames()
    {
        int earlier = _table.Columns.Count(column => IsScoreColumn(column.Name));
        return AddedNames.Select(name => earlier == 0 ? name : $"{name}{earlier + 1}");
    }

    /// <param name="Score">NaN for a row that has none.</param>
    /// <param name="Culprit">The column most responsible, or null if the row is not flagged.</param>
    private readonly record struct Verdict(float Score, int? Culprit)
    {
        public static Verdict None { get; } = new(float.NaN, Culprit: null);
    }
}
