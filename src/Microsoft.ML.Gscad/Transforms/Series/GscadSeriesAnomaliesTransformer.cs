using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

[assembly: LoadableClass(
    typeof(GscadSeriesAnomaliesTransformer),
    null,
    typeof(SignatureLoadModel),
    "GSCAD series anomalies",
    GscadSeriesAnomaliesTransformer.LoaderSignature
)]

namespace Microsoft.ML.Gscad;

/// <summary>Scores each sample of several channels from earlier samples alone, and names the channel that is most responsible.</summary>
public sealed class GscadSeriesAnomaliesTransformer : GscadSeriesTransformer
{
    internal const string LoaderSignature = "GscadSeriesAnomalies";

    /// <summary>Bounds the series that are remembered. Past it, those that have been silent the longest begin anew.</summary>
    private const int MostRememberedChannels = 1 << 18;

    private readonly MonitorModel _model;

    internal GscadSeriesAnomaliesTransformer(IHostEnvironment environment, ChannelColumns columns, MonitorModel model)
        : base(environment, columns) => _model = model;

    private protected override string Signature => LoaderSignature;

    private protected override IStoredModel Stored => _model;

    private protected override DataViewSchema.DetachedColumn[] AddedColumns => ColumnsOf(Columns);

    private protected override string EngineAdvice => "Call CreateMonitor, and push one sample at a time.";

    /// <summary>Starts to watch one series, for a service that gets a sample at a time. Make one monitor for each series.</summary>
    public GscadSeriesMonitor CreateMonitor() => new(_model, InputColumnNames);

    /// <summary>Reads all the rows, and joins each run of flagged samples into one event.</summary>
    /// <param name="input">The samples.</param>
    /// <returns>In the order of their starts.</returns>
    public IReadOnlyList<GscadEvent> FindEvents(IDataView input)
    {
        var finder = new EventFinder(InputColumnNames);
        long row = 0;
        foreach ((ulong key, SampleVerdict verdict) in Verdicts(Columns.Rows(input)))
            finder.Add(row++, key, verdict);
        return finder.Events();
    }

    /// <summary>Called by ML.NET, through reflection.</summary>
    internal static GscadSeriesAnomaliesTransformer Create(IHostEnvironment env, ModelLoadContext ctx) =>
        ModelRecord
            .Load(ctx)
            .Read(ModelKind.SeriesAnomalies, settings =>
            {
                var columns = ChannelColumns.Read(settings);
                settings.Check(columns.Outputs.Length == 3, "it lacks an output");
                return new GscadSeriesAnomaliesTransformer(
                    env,
                    columns,
                    MonitorModel.Read(settings, columns.Inputs.Length)
                );
            });

    internal static DataViewSchema.DetachedColumn[] ColumnsOf(ChannelColumns columns) =>
        [
            new(columns.Outputs[0], NumberDataViewType.Single),
            new(columns.Outputs[1], BooleanDataViewType.Instance),
            new(columns.Outputs[2], TextDataViewType.Instance),
        ];

    internal IEnumerable<(ulong Key, SampleVerdict Verdict)> Verdicts(IEnumerable<SeriesRow> rows)
    {
        var scratch = new SeriesWatcher(_model);
        (Dictionary<ulong, SeriesWatcher> recent, Dictionary<ulong, SeriesWatcher> older) = ([], []);
        foreach (SeriesRow row in rows)
        {
            if (!recent.TryGetValue(row.Key, out SeriesWatcher? watcher))
            {
                watcher = older.GetValueOrDefault(row.Key) ?? new SeriesWatcher(_model, scratch);
                if (2 * recent.Count * _model.Channels.Length > MostRememberedChannels)
                    (recent, older) = ([], recent);
                recent[row.Key] = watcher;
            }

            yield return (row.Key, watcher.Push(row.Values));
        }
    }

    private protected override SampleStream CreateStream() =>
        new(Columns, LookAhead: 1, rows =>
            Verdicts(rows)
                .Select(row => (float[])[row.Verdict.Score, row.Verdict.IsAnomaly ? 1 : 0, row.Verdict.Column])
        )
        {
            GetterOf = (column, current) =>
                column switch
                {
                    0 => SampleStream.Number(column, current),
                    1 => new ValueGetter<bool>((ref flag) => flag = current()[column] > 0),
                    _ => new ValueGetter<ReadOnlyMemory<char>>(
                        (ref name) => name = Columns.Inputs[(int)current()[column]].AsMemory()
                    ),
                },
        };
}
