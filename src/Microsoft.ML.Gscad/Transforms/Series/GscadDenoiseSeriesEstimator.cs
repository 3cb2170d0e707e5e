using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns from the windows of a column of series, to denoise them and others like them.</summary>
public sealed class GscadDenoiseSeriesEstimator : IEstimator<GscadDenoiseSeriesTransformer>
{
    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly SeriesDenoisingOptions _options;

    internal GscadDenoiseSeriesEstimator(
        IHostEnvironment environment,
        ColumnNames names,
        SeriesDenoisingOptions? options
    )
    {
        _host = environment.Register(nameof(GscadDenoiseSeriesEstimator));
        _names = names;
        _options = SeriesFitting.Own(options ?? new(), environment, _host);
    }

    /// <summary>Learns from a sample of the series, drawn in one pass. They share one noise level.</summary>
    /// <param name="input">The training data, which may be the noisy series themselves.</param>
    /// <exception cref="InvalidOperationException">The series are all flat, missing or too short.</exception>
    public GscadDenoiseSeriesTransformer Fit(IDataView input)
    {
        float[][] stretches = SeriesFitting.Sample(_host, input, [_names], _options, DenoiserLearning.NewSample)[0];
        LearnedModel model = DenoiserLearning.Learn(stretches, _options, $"Column '{_names.Input}'");
        using IChannel channel = _host.Start("Learning");
        channel.Info($"Windows of {model.Dictionary.SignalLength} samples: {model.Summary}.");
        return new GscadDenoiseSeriesTransformer(_host, _names, model, _options.NumberOfThreads);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        SchemaShape.Column input = SeriesColumn.Check(_names, inputSchema);
        return inputSchema.With(new SchemaShape.Column(_names.Output, input.Kind, input.ItemType, isKey: false));
    }
}
