using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns pruned dictionaries from series at several scales, to turn each row into one fixed-length vector for a classifier.</summary>
public sealed class GscadSeriesFeaturesEstimator : IEstimator<GscadSeriesFeaturesTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames[] _channels;
    private readonly SeriesFeatureOptions _options;

    internal GscadSeriesFeaturesEstimator(
        IHostEnvironment environment,
        ColumnNames[] channels,
        SeriesFeatureOptions? options
    )
    {
        _host = environment.Register(nameof(GscadSeriesFeaturesEstimator));
        _channels = channels;
        _options = SeriesFitting.Own(options ?? new(), environment, _host);
        if (FeaturesPerChannel < SeriesFeatureOptions.LeastFeatureCount)
            throw new ArgumentException(
                $"{nameof(_options.MaximumFeatureCount)} is {_options.MaximumFeatureCount}, but {channels.Length} channels need at least {channels.Length * SeriesFeatureOptions.LeastFeatureCount}."
            );
    }

    private int FeaturesPerChannel => _options.MaximumFeatureCount / _channels.Length;

    /// <summary>Learns from a sample of the series, drawn in one pass. Labels are not read.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">A channel's series are all empty, flat or missing.</exception>
    public GscadSeriesFeaturesTransformer Fit(IDataView input)
    {
        float[][][] samples = SeriesFitting.Sample(_host, input, _channels, _options, SeriesFeatureRecipe.NewSample);
        IEnumerable<ChannelFeatures> features = samples.Select(stretches =>
            new SeriesFeatureRecipe(stretches, _options).Learn(FeaturesPerChannel)
        );
        return new GscadSeriesFeaturesTransformer(
            _host,
            _channels[0].Output,
            new([.. _channels.Select(names => names.Input).Zip(features)])
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        foreach (ColumnNames channel in _channels)
            SeriesColumn.Check(channel, inputSchema);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_channels[0].Output));
    }
}
