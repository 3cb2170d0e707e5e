using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns from several channels, to denoise them and others like them.</summary>
public sealed class GscadDenoiseChannelsEstimator : IEstimator<GscadDenoiseChannelsTransformer>
{
    private readonly IHost _host;
    private readonly ChannelColumns _columns;
    private readonly ChannelDenoisingOptions _options;
    private readonly bool[] _areAngles;

    internal GscadDenoiseChannelsEstimator(
        IHostEnvironment environment,
        string[] outputColumnNames,
        string[]? inputColumnNames,
        ChannelDenoisingOptions? options
    )
    {
        ArgumentNullException.ThrowIfNull(outputColumnNames);
        _host = environment.Register(nameof(GscadDenoiseChannelsEstimator));
        _options = SeriesFitting.Own(options ?? new(), environment, _host);
        _columns = ChannelColumns.Of(inputColumnNames ?? outputColumnNames, _options.KeyColumnName, outputColumnNames);
        _areAngles = _columns.AreAngles(_options.AngleColumnNames);
        if (_columns.Inputs.Length != _columns.Outputs.Length)
            throw new ArgumentException(
                $"There are {_columns.Inputs.Length} input columns and {_columns.Outputs.Length} output columns. Give one output for each input.",
                nameof(outputColumnNames)
            );
    }

    /// <summary>Learns from a sample of the series, drawn in one pass. A column that cannot be learned from is left as it is, with a warning.</summary>
    /// <param name="input">The training data, which may be the noisy series themselves.</param>
    /// <exception cref="InvalidOperationException">Every column is flat, missing or too short.</exception>
    public GscadDenoiseChannelsTransformer Fit(IDataView input)
    {
        float[][][] sample = _columns.Sample(input, _host, _options);
        (JointDenoisingModel model, FitWarning[] warnings) = JointDenoisingRecipe.Learn(
            sample,
            AngleColumns.Measure(_areAngles, sample),
            _columns.Inputs,
            _options
        );
        using IChannel channel = _host.Start("Learning");
        foreach (FitWarning warning in warnings)
            channel.Warning($"{warning}");
        return new GscadDenoiseChannelsTransformer(_host, _columns, model, _options.NumberOfThreads)
        {
            Warnings = warnings,
        };
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _columns.Check(inputSchema);
        return inputSchema.With([.. _columns.Outputs.Select(name => VectorColumns.ScalarShape(name))]);
    }
}
