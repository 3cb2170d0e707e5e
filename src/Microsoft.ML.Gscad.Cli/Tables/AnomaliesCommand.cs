using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad anomalies</c>.</summary>
internal sealed class AnomaliesCommand(
    Terminal terminal,
    TableRequest request,
    double? contamination,
    string? eventsPath
) : ModelCommand(terminal, request)
{
    protected override string?[] OtherOutputs => [eventsPath];

    protected override string? OtherPurposeOf(ModelKind kind) =>
        kind is ModelKind.Anomalies or ModelKind.SeriesAnomalies ? null : TableModel.PurposeOf(kind);

    protected override void Process()
    {
        if (eventsPath is not null && Request is { IsSeries: false, ModelPath: null })
            throw new ArgumentException("--events needs --series.");
        base.Process();
    }

    protected override void Finish(ITableOutput output)
    {
        if (output is AnomalyOutput { Report: EventReport report })
        {
            Save(eventsPath, report.Write);
            SavePlot(path => report.Plot(output.Plot).Save(path));
        }
        else
        {
            base.Finish(output);
        }
    }

    protected override ITableOutput CreateOutput(
        CsvTable table,
        CsvColumn[] columns,
        TableModel model,
        IDataView numbers
    ) =>
        eventsPath is not null && !model.IsSeries
            ? throw new InvalidDataException(
                $"--events needs series, but the model '{Request.ModelPath}' was learned from rows."
            )
            : new AnomalyOutput(
                table,
                columns,
                AnomalyVerdicts.Of(Context, table, model, numbers),
                model.IsSeries ? new EventReport(table, columns, Key) : null
            );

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
        if (Request.WindowLength > rowCount / 2)
            throw new InvalidDataException(
                $"A window of {Request.WindowLength} rows is too long for {rowCount} rows. The longest that fits is {rowCount / 2}."
            );

        var options = new SeriesAnomalyOptions
        {
            KeyColumnName = Key?.Name,
            AngleColumnNames = AngleNames,
            WindowLength = Request.WindowLength,
            Contamination = contamination,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
        };
        return new TableModel(
            names,
            [Context.Transforms.GscadSeriesAnomalies("Score", names, options).Fit(numbers)],
            numbers.Schema
        );
    }
}
