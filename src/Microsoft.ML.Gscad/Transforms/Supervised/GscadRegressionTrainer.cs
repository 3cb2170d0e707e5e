using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad;

/// <summary>Learns to predict a number. Its model adds <c>Score</c>.</summary>
public sealed class GscadRegressionTrainer
    : ITrainerEstimator<RegressionPredictionTransformer<GscadRegressionModelParameters>, GscadRegressionModelParameters>
{
    private readonly SupervisedTraining _training;

    internal GscadRegressionTrainer(IHostEnvironment environment, GscadTrainerOptions options) =>
        _training = new SupervisedTraining(environment, options, LabelKind.Value);

    /// <inheritdoc/>
    public TrainerInfo Info => SupervisedTraining.Info;

    /// <summary>Reads the rows once, and learns from them or from a uniform sample of them.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row has a label.</exception>
    public RegressionPredictionTransformer<GscadRegressionModelParameters> Fit(IDataView input)
    {
        var model = new GscadRegressionModelParameters(_training.Host, _training.Fit(input));
        return new(_training.Host, model, input.Schema, _training.Columns.Features.Input);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Columns.Check(inputSchema);
        return inputSchema.With(PredictedColumns.Scalar(DefaultColumnNames.Score, NumberDataViewType.Single));
    }
}
