using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad;

/// <summary>Learns atoms from labels, as the trainers do, to make features for any other trainer.</summary>
public sealed class GscadSupervisedFeaturesEstimator : IEstimator<GscadSupervisedFeaturesTransformer>
{
    private readonly SupervisedTraining _training;

    internal GscadSupervisedFeaturesEstimator(
        IHostEnvironment environment,
        string outputColumnName,
        GscadTrainerOptions options
    ) => _training = new SupervisedTraining(environment, options, kind: null, outputColumnName);

    /// <summary>Reads the rows once, and learns from them or from a uniform sample of them.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row has a label, or all are of one class.</exception>
    public GscadSupervisedFeaturesTransformer Fit(IDataView input) => new(_training.Host, _training.Fit(input));

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Columns.Check(inputSchema);
        return inputSchema.With(VectorColumns.NamedSlotsShape(_training.Columns.Features.Output));
    }
}
