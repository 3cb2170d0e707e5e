using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad anomalies</c>.</summary>
internal sealed class AnomaliesCommand(Terminal terminal, TableRequest request, double? contamination)
    : ModelCommand(terminal, request)
{
    private const int UsualWindowLength = 48;
    private const int ShortestWindow = 3;

    /// <summary>
    /// A fault is in as many windows as a window has rows. Those must be far fewer than the windows that may be flagged, or the threshold rises
    /// to their scores. So a short series gets a window that fits into it this many times.
    /// </summary>
    private const int WindowsPerSeries = 64;

    /// <summary>The windows that are learned from must fit in memory.</summary>
    private const int LongestWindowOfAllChannels = 1024;

    protected override string? OtherPurposeOf(ModelKind kind) =>
        kind == ModelKind.Anomalies ? null : TableModel.PurposeOf(kind);

    protected override ITableOutput CreateOutput(
        CsvTable table,
        CsvColumn[] columns,
        TableModel model,
        IDataView numbers
    ) => new AnomalyOutput(Context, table, columns, model, numbers);

    protected override ITransformer FitRows(IDataView rows, string[] names)
    {
        var options = new GscadAnomalyTrainer.Options
        {
            FeatureColumnName = Features,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
        };
        options.Contamination = contamination ?? options.Contamination;
        AnomalyPredictionTransformer<GscadAnomalyModelParameters> step = Context
            .AnomalyDetection.Trainers.Gscad(options)
            .Fit(rows);
        Warnings.AddRange(step.Model.Warnings.Select(warning => $"{warning}"));
        return step;
    }

    protected override TableModel FitSeries(IDataView numbers, string[] names, IProgress<double>? progress)
    {
        long rowCount = numbers.GetRowCount()!.Value;
        int longest = (int)Math.Min(rowCount / 2, LongestWindowOfAllChannels / names.Length);
        int usual = Math.Clamp(longest, ShortestWindow, UsualWindowLength);
        int length = Request.WindowLength ?? (int)Math.Clamp(rowCount / WindowsPerSeries, ShortestWindow, usual);
        if (length > longest)
            throw new InvalidDataException(
                $"A window of {length} rows is too long for {rowCount} rows of {names.Length} columns. The longest that fits is {longest}."
            );

        IDataView windows = Context.Data.ExtractWindows(numbers, Features, names, length);
        return new TableModel(names, [FitRows(windows, names)], windows.Schema);
    }
}
