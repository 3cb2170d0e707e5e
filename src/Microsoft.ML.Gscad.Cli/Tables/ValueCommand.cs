using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A command that replaces cells by a dictionary's estimates, or by those of a denoiser of its channels.</summary>
internal abstract class ValueCommand(Terminal terminal, TableRequest request, GscadOutput output)
    : ModelCommand(terminal, request)
{
    /// <summary>Receives what the library found about the noise and the atoms.</summary>
    protected virtual void Note(IEnumerable<FitWarning> warnings) { }

    protected override string? OtherPurposeOf(ModelKind kind) =>
        kind is ModelKind.Vectors or ModelKind.SeriesDenoising or ModelKind.ChannelDenoising
            ? null
            : TableModel.PurposeOf(kind);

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

    protected override TableModel FitSeries(IDataView numbers, string[] names, IProgress<double>? progress)
    {
        var options = new ChannelDenoisingOptions
        {
            KeyColumnName = Key?.Name,
            AngleColumnNames = AngleNames,
            NoiseStandardDeviation = Request.Sigma,
            WindowLength = Request.WindowLength,
            NumberOfThreads = Request.Threads,
            CancellationToken = Terminal.Cancellation,
            Progress = progress,
        };
        GscadDenoiseChannelsTransformer step = Context
            .Transforms.GscadDenoiseSeries(names, options: options)
            .Fit(numbers);
        Note(step.Warnings);
        Warnings.AddRange(
            step.Warnings.Where(warning => warning.Kind == WarningKind.Rows).Select(warning => $"{warning}")
        );
        return new TableModel(names, [step], numbers.Schema);
    }
}
