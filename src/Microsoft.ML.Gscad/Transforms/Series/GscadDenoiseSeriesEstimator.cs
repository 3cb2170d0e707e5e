using Microsoft.ML.Data;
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
        ArgumentNullException.ThrowIfNull(input);
        float[][] stretches =
            _names.FindInput(input.Schema).Type is VectorDataViewType
                ? SeriesFitting.Sample(_host, input, [_names], _options, WindowLearning.NewSample)[0]
                : SampleAcrossRows(input);
        (SeriesModel model, SeriesNoise noise) = SeriesDenoisingRecipe.Learn(
            stretches,
            _options,
            $"Column '{_names.Input}'"
        );
        using IChannel channel = _host.Start("Learning");
        channel.Info($"Windows of {model.Windows.Dictionary.SignalLength} samples: {model.Windows.Summary}.");
        if (noise.IsUncertain)
            channel.Warning($"Column '{_names.Input}': {noise.Report}");
        else
            channel.Info($"Column '{_names.Input}': {noise.Report}");
        return new GscadDenoiseSeriesTransformer(_host, _names, model, _options.NumberOfThreads)
        {
            Warnings = noise.IsUncertain ? [FitWarning.OfNoise($"Column '{_names.Input}': {noise.Finding}")] : [],
        };
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        SchemaShape.Column input = _names.FindInput(inputSchema);
        SeriesColumn.CheckSamples(_names, input.ItemType);
        return inputSchema.With(new SchemaShape.Column(_names.Output, input.Kind, input.ItemType, isKey: false));
    }

    private float[][] SampleAcrossRows(IDataView input)
    {
        DataViewSchema.Column column = _names.FindInput(input.Schema);
        SeriesColumn.CheckSamples(_names, column.Type);
        SeriesSample sample = WindowLearning.NewSample(_options);
        using DataViewRowCursor cursor = input.GetRowCursor(column);
        long count = 0;
        foreach (float[] part in SeriesColumn.Samples(cursor, _names).Chunk(WindowLearning.SampleCapacity))
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            _host.CheckAlive();
            sample.Add(part);
            count += part.Length;
        }

        return sample.Stretches() is [_, ..] stretches
            ? stretches
            : throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: its {count} samples are flat or all NaN."
            );
    }
}
