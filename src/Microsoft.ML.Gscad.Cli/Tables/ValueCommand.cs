using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A command that replaces cells by a dictionary's estimates, or by those of a denoiser for each series.</summary>
internal abstract class ValueCommand(Terminal terminal, TableRequest request, GscadOutput output)
    : ModelCommand(terminal, request)
{
    /// <summary>Receives what the library found about the noise and the atoms.</summary>
    protected virtual void Note(IEnumerable<FitWarning> warnings) { }

    protected override string? OtherPurposeOf(ModelKind kind) =>
        kind is ModelKind.Vectors or ModelKind.SeriesDenoising ? null : TableModel.PurposeOf(kind);

    protected override ITableOutput CreateOutput(
        CsvTable table,
        CsvColumn[] columns,
        TableModel model,
        IDataView numbers
    ) => new ValueOutput(table, columns, model, numbers, output);

    protected override ITransformer FitRows(IDataView rows, string[] names)
    {
        if (names.Length == 1)
            throw new InvalidDataException(
                "Only one column is used, so a row has no other values to learn from. If the rows are samples in time order, add --series."
            );

        var options = new GscadDictionaryEstimator.Options
        {
            InputColumnName = Features,
            OutputColumnName = ValueOutput.ResultColumn,
            Output = output,
            NoiseStandardDeviation = Request.Sigma,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
        };
        GscadDictionaryTransformer step = Context.Transforms.GscadDictionary(options).Fit(rows);
        Note(HostedLearning.WarningsOf(step.Model));
        if (step.Model.Imputer?.Groups?.Example() is (int first, int second))
            Warnings.Add(
                $"Some columns, such as '{names[first]}' and '{names[second]}', are never or hardly ever measured in the same row. None is imputed from another, so a cell may only get its column's mean. If the rows are samples in time order, add --series."
            );
        return step;
    }

    /// <summary>A column that cannot be learned from is left out, unless no column can.</summary>
    protected override TableModel FitSeries(IDataView numbers, string[] names, IProgress<double>? progress)
    {
        var options = new SeriesDenoisingOptions
        {
            NoiseStandardDeviation = Request.Sigma,
            WindowLength = Request.WindowLength,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
        };
        List<(string Name, GscadDenoiseSeriesTransformer Step)> fitted = [];
        List<string> failures = [];
        foreach (string name in names)
        {
            try
            {
                fitted.Add((name, Context.Transforms.GscadDenoiseSeries(name, options: options).Fit(numbers)));
            }
            catch (InvalidOperationException failure) when (failures.Count + 1 < names.Length)
            {
                failures.Add($"{failure.Message} It is left as it is.");
            }

            progress?.Report((double)(fitted.Count + failures.Count) / names.Length);
        }

        Note(fitted.SelectMany(series => series.Step.Warnings));
        Warnings.AddRange(failures);
        return new TableModel(
            [.. fitted.Select(series => series.Name)],
            [.. fitted.Select(series => series.Step)],
            numbers.Schema
        );
    }
}
