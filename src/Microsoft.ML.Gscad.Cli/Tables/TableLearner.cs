using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Fits the ML.NET pipeline that a command stands for.</summary>
internal sealed class TableLearner(MLContext ml, TableRequest request, Terminal terminal)
{
    private const string Features = "Features";
    private const string NoiseOption = nameof(GscadLearningOptions.NoiseStandardDeviation);

    /// <summary>Each series has a denoiser of its own in memory while the file is written.</summary>
    private const int MostSeries = 256;

    private const int UsualWindowLength = 48;
    private const int ShortestWindow = 3;

    /// <summary>
    /// A fault is in as many windows as a window has rows. Those must be far fewer than the windows that may be flagged, or the threshold rises
    /// to their scores. So a short series gets a window that fits into it this many times.
    /// </summary>
    private const int WindowsPerSeries = 64;

    /// <summary>The windows that are learned from must fit in memory.</summary>
    private const int LongestWindowOfAllChannels = 1024;

    public static void CheckColumnCount(TableRequest request, int count)
    {
        if (request.IsSeries && count > MostSeries)
            throw new InvalidDataException(
                $"--series takes up to {MostSeries} columns, but there are {count}. Choose some with --columns."
            );
        if (!request.IsSeries && count == 1 && request.Task != TableTask.Anomalies)
            throw new InvalidDataException(
                "Only one column is used, so a row has no other values to learn from. If the rows are samples in time order, add --series."
            );
    }

    public TableModel Fit(IDataView numbers)
    {
        string[] names = [.. numbers.Schema.Select(column => column.Name)];
        List<string> warnings = [];
        void Listen(object? sender, LoggingEventArgs entry)
        {
            // The dictionary's other warnings concern its codes, which the tool does not write.
            bool isWarning = entry.Kind == ChannelMessageKind.Warning;
            if (
                request.Task == TableTask.Anomalies
                    ? isWarning
                    : request.Task == TableTask.Denoise && entry.RawMessage.Contains(NoiseOption)
            )
                warnings.Add(entry.RawMessage.Replace(NoiseOption, "--sigma", StringComparison.Ordinal));
        }

        ml.Log += Listen;
        try
        {
            return terminal.WithProgress("learning", progress => (request.IsSeries, request.Task) switch
                {
                    (false, _) => FitRows(numbers, names, warnings),
                    (true, TableTask.Anomalies) => FitWindows(numbers, names),
                    _ => FitEachSeries(numbers, names, warnings, progress),
                });
        }
        catch (InvalidOperationException failure) when (failure.InnerException is null)
        {
            throw new InvalidDataException(
                $"Cannot learn from '{request.InputPath}'. {failure.Message.Replace($"Column '{Features}'", "The table", StringComparison.Ordinal)}",
                failure
            );
        }
        finally
        {
            ml.Log -= Listen;
            warnings.ForEach(terminal.Warn);
        }
    }

    private TableModel FitRows(IDataView numbers, string[] names, List<string> warnings)
    {
        var joiner = ml.Transforms.Concatenate(Features, names).Fit(numbers);
        IDataView rows = joiner.Transform(numbers);
        ITransformer step = request.Task == TableTask.Anomalies ? AnomalyTrainer().Fit(rows) : Dictionary().Fit(rows);
        if ((step as GscadDictionaryTransformer)?.Model.Imputer?.Groups?.Example() is (int first, int second))
            warnings.Add(
                $"Some columns, such as '{names[first]}' and '{names[second]}', are never or hardly ever measured in the same row. None is imputed from another, so a cell may only get its column's mean. If the rows are samples in time order, add --series."
            );
        return new TableModel(names, [joiner, step], numbers.Schema);
    }

    private TableModel FitWindows(IDataView numbers, string[] names)
    {
        long rowCount = numbers.GetRowCount()!.Value;
        int longest = (int)Math.Min(rowCount / 2, LongestWindowOfAllChannels / names.Length);
        int length = request.WindowLength
            ?? (int)
                Math.Clamp(
                    rowCount / WindowsPerSeries,
                    ShortestWindow,
                    Math.Clamp(longest, ShortestWindow, UsualWindowLength)
                );
        if (length > longest)
            throw new InvalidDataException(
                $"A window of {length} rows is too long for {rowCount} rows of {names.Length} columns. The longest that fits is {longest}."
            );

        IDataView windows = ml.Data.ExtractWindows(numbers, Features, names, length);
        return new TableModel(names, [AnomalyTrainer().Fit(windows)], windows.Schema);
    }

    /// <summary>A column that cannot be learned from is left out, unless no column can.</summary>
    private TableModel FitEachSeries(
        IDataView numbers,
        string[] names,
        List<string> warnings,
        IProgress<double>? progress
    )
    {
        var options = new SeriesDenoisingOptions
        {
            NoiseStandardDeviation = request.Sigma,
            WindowLength = request.WindowLength,
            NumberOfThreads = request.Threads,
            CancellationToken = terminal.Cancellation,
        };
        List<(string Name, ITransformer Step)> fitted = [];
        List<string> failures = [];
        foreach (string name in names)
        {
            try
            {
                fitted.Add((name, ml.Transforms.GscadDenoiseSeries(name, options: options).Fit(numbers)));
            }
            catch (InvalidOperationException failure) when (failures.Count + 1 < names.Length)
            {
                failures.Add($"{failure.Message} It is left as it is.");
            }

            progress?.Report((double)(fitted.Count + failures.Count) / names.Length);
        }

        warnings.AddRange(failures);
        return new TableModel(
            [.. fitted.Select(series => series.Name)],
            [.. fitted.Select(series => series.Step)],
            numbers.Schema
        );
    }

    private GscadDictionaryEstimator Dictionary() =>
        ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options
            {
                InputColumnName = Features,
                OutputColumnName = ValueOutput.ResultColumn,
                Output = ValueOutput.OutputOf(request.Task),
                NoiseStandardDeviation = request.Sigma,
                NumberOfThreads = request.Threads,
                CancellationToken = terminal.Cancellation,
            }
        );

    private GscadAnomalyTrainer AnomalyTrainer()
    {
        var options = new GscadAnomalyTrainer.Options
        {
            FeatureColumnName = Features,
            NumberOfThreads = request.Threads,
            CancellationToken = terminal.Cancellation,
        };
        options.Contamination = request.Contamination ?? options.Contamination;
        return ml.AnomalyDetection.Trainers.Gscad(options);
    }
}
