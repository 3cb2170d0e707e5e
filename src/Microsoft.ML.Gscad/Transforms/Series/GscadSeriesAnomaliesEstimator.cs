using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns how several channels normally behave, over time and toward each other, to score later samples.</summary>
public sealed class GscadSeriesAnomaliesEstimator : IEstimator<GscadSeriesAnomaliesTransformer>
{
    private readonly IHost _host;
    private readonly ChannelColumns _columns;
    private readonly SeriesAnomalyOptions _options;
    private readonly bool[] _areAngles;

    internal GscadSeriesAnomaliesEstimator(
        IHostEnvironment environment,
        string outputColumnName,
        string[] inputColumnNames,
        SeriesAnomalyOptions? options
    )
    {
        _host = environment.Register(nameof(GscadSeriesAnomaliesEstimator));
        _options = SeriesFitting.Own(options ?? new(), environment, _host);
        _columns = ChannelColumns.Of(
            inputColumnNames,
            _options.KeyColumnName,
            outputColumnName,
            _options.PredictedLabelColumnName,
            _options.ChannelColumnName
        );
        _areAngles = _columns.AreAngles(_options.AngleColumnNames);
    }

    /// <summary>Learns from a sample of the series, drawn in one pass.</summary>
    /// <param name="input">Series that are mostly normal.</param>
    /// <exception cref="InvalidOperationException">Every sample is missing.</exception>
    public GscadSeriesAnomaliesTransformer Fit(IDataView input)
    {
        float[][][] sample = _columns.Sample(input, _host, _options);
        return new(_host, _columns, MonitorRecipe.Learn(sample, AngleColumns.Measure(_areAngles, sample), _options));
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _columns.Check(inputSchema);
        return inputSchema.With([
            .. GscadSeriesAnomaliesTransformer
                .ColumnsOf(_columns)
                .Select(column => VectorColumns.ScalarShape(column.Name, column.Type)),
        ]);
    }
}
