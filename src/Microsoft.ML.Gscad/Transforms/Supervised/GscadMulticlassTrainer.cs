using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad;

/// <summary>Learns to predict a key. Its model adds <c>Score</c>, which holds calibrated probabilities, and <c>PredictedLabel</c>.</summary>
public sealed class GscadMulticlassTrainer
    : ITrainerEstimator<MulticlassPredictionTransformer<GscadMulticlassModelParameters>, GscadMulticlassModelParameters>
{
    private readonly SupervisedTraining _training;

    internal GscadMulticlassTrainer(IHostEnvironment environment, GscadTrainerOptions options) =>
        _training = new SupervisedTraining(environment, options, LabelKind.Multiclass);

    /// <inheritdoc/>
    public TrainerInfo Info => SupervisedTraining.Info;

    /// <summary>Reads the rows once, and learns from them or from a uniform sample of them.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row has a label, or all have the same one.</exception>
    public MulticlassPredictionTransformer<GscadMulticlassModelParameters> Fit(IDataView input)
    {
        var model = new GscadMulticlassModelParameters(_training.Host, _training.Fit(input));
        return new(_training.Host, model, input.Schema, _training.Columns.Features.Input, _training.Columns.Label);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        SchemaShape.Column label = _training.Columns.Check(inputSchema);
        return inputSchema.With(PredictedColumns.ClassScores(label), PredictedColumns.Class(label));
    }
}
