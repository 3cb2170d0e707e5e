using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad;

/// <summary>Learns to predict a Boolean label. Its model adds <c>Score</c>, a calibrated <c>Probability</c> and <c>PredictedLabel</c>.</summary>
public sealed class GscadBinaryTrainer
    : ITrainerEstimator<
        BinaryPredictionTransformer<CalibratedModelParametersBase<GscadBinaryModelParameters, PlattCalibrator>>,
        CalibratedModelParametersBase<GscadBinaryModelParameters, PlattCalibrator>
    >
{
    private readonly SupervisedTraining _training;

    internal GscadBinaryTrainer(IHostEnvironment environment, GscadTrainerOptions options) =>
        _training = new SupervisedTraining(environment, options, LabelKind.Binary);

    /// <inheritdoc/>
    public TrainerInfo Info => SupervisedTraining.Info;

    /// <summary>Reads the rows once, and learns from them or from a uniform sample of them.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="InvalidOperationException">No row has a label, or all have the same one.</exception>
    public BinaryPredictionTransformer<CalibratedModelParametersBase<GscadBinaryModelParameters, PlattCalibrator>> Fit(
        IDataView input
    )
    {
        var model = new GscadBinaryModelParameters(_training.Host, _training.Fit(input));

        // The scores are calibrated already, so the calibrator is the plain logistic function.
        var logistic = new PlattCalibrator(_training.Host, slope: -1, offset: 0);
        var calibrated = new ValueMapperCalibratedModelParameters<GscadBinaryModelParameters, PlattCalibrator>(
            _training.Host,
            model,
            logistic
        );
        return new(_training.Host, calibrated, input.Schema, _training.Columns.Features.Input);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _training.Columns.Check(inputSchema);
        return inputSchema.With(
            PredictedColumns.Scalar(DefaultColumnNames.Score, NumberDataViewType.Single),
            PredictedColumns.Scalar(DefaultColumnNames.Probability, NumberDataViewType.Single, isNormalized: true),
            PredictedColumns.Scalar(DefaultColumnNames.PredictedLabel, BooleanDataViewType.Instance)
        );
    }
}
