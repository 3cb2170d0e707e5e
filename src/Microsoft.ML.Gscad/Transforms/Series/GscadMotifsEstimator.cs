using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns the shapes that recur in series, their length and their number.</summary>
public sealed class GscadMotifsEstimator : IEstimator<GscadMotifsTransformer>
{
    private readonly IHost _host;
    private readonly ChannelColumns _columns;
    private readonly MotifOptions _options;
    private readonly bool[] _areAngles;

    internal GscadMotifsEstimator(
        IHostEnvironment environment,
        string outputColumnName,
        string[] inputColumnNames,
        MotifOptions? options
    )
    {
        _host = environment.Register(nameof(GscadMotifsEstimator));
        _options = SeriesFitting.Own(options ?? new(), environment, _host);
        _columns = ChannelColumns.Of(inputColumnNames, _options.KeyColumnName, outputColumnName);
        _areAngles = _columns.AreAngles(_options.AngleColumnNames);
    }

    /// <summary>Learns from a sample of the series, drawn in one pass. If there is no motif, the log has a warning.</summary>
    /// <param name="input">The series.</param>
    /// <exception cref="InvalidOperationException">There is no sample, or every series is shorter than a motif.</exception>
    public GscadMotifsTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        int longestStretch = MotifRecipe.StretchFor(_options);
        float[][][] sample = MotifColumns.HoldVectors(_columns, input.Schema)
            ? ChannelSample.Draw(
                MotifColumns.Samples(_columns, input),
                _columns.Inputs.Length,
                _options.Seed ?? 0,
                longestStretch
            )
            : _columns.Sample(input, _host, _options, longestStretch);
        if (sample.Length == 0)
            throw new InvalidOperationException(
                $"Column '{_columns.Inputs[0]}' has nothing to learn from: it has no sample."
            );

        var model = new GscadMotifModel(MotifRecipe.Learn(sample, AngleColumns.Measure(_areAngles, sample), _options));
        using IChannel channel = _host.Start("Learning");
        if (model.Count < (_options.Count ?? 1))
            channel.Warning(model.Report);
        else
            channel.Info(model.Report);
        return new GscadMotifsTransformer(_host, _columns, model, _options.NumberOfThreads);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        if (_columns.First.FindInput(inputSchema).Kind == SchemaShape.Column.VectorKind.Scalar)
        {
            _columns.Check(inputSchema);
            return inputSchema.With(VectorColumns.ScalarShape(_columns.Outputs[0], NumberDataViewType.Int32));
        }

        Array.ForEach(MotifColumns.Of(_columns), names => SeriesColumn.Check(names, inputSchema));
        return inputSchema.With(VectorColumns.NamedSlotsShape(_columns.Outputs[0]));
    }
}
