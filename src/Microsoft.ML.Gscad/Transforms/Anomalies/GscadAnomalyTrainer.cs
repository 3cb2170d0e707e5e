using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Anomalies;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Transforms;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad;

/// <summary>
/// Learns what normal rows look like, with no labels. Its model adds <c>Score</c>, from 0 to 1, and <c>PredictedLabel</c>,
/// which is true above ½.
/// </summary>
public sealed class GscadAnomalyTrainer
    : ITrainerEstimator<AnomalyPredictionTransformer<GscadAnomalyModelParameters>, GscadAnomalyModelParameters>
{
    internal const double DefaultContamination = 0.05;
    private const double LargestContamination = 0.5;

    private readonly IHost _host;
    private readonly ColumnNames _names;
    private readonly GscadLearningOptions _learning;
    private readonly double _contamination;

    internal GscadAnomalyTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(options.FeatureColumnName, nameof(options.FeatureColumnName));
        Require.Between(options.Contamination, 0, LargestContamination, nameof(options.Contamination));
        _names = new ColumnNames(DefaultColumnNames.Score, options.FeatureColumnName);
        _contamination = options.Contamination;
        _learning = new GscadLearningOptions
        {
            Scaling = options.Scaling,
            Seed = options.Seed ?? HostedLearning.SeedOf(environment),
            NumberOfThreads = options.NumberOfThreads,
            CancellationToken = options.CancellationToken,
        };
        _learning.Validate();
        _host = environment.Register(nameof(GscadAnomalyTrainer));
    }

    /// <summary>It reads the data once, and scales it by itself.</summary>
    public TrainerInfo Info { get; } = new(normalization: false, calibration: false, caching: false);

    /// <summary>Learns from a uniform sample of the rows, drawn in one pass.</summary>
    /// <param name="input">Rows that are mostly normal.</param>
    /// <exception cref="InvalidOperationException">No row can be learned from.</exception>
    public AnomalyPredictionTransformer<GscadAnomalyModelParameters> Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        int length = VectorColumns.Check(_names, input.Schema);
        Surveyor surveyor = Survey(input, length);
        SignalSurvey survey = surveyor.Finish();
        if (survey.Sample.Length == 0)
        {
            throw new InvalidOperationException(
                $"Column '{_names.Input}' has nothing to learn from: of {survey.Counts.Total} rows, {survey.Counts.Unusable} hold an infinity or only NaN. Give at least one finite row."
            );
        }

        GscadLearningOptions learning = _learning.Copy();
        learning.Progress = new InlineProgress<GscadIteration>(_ => _host.CheckAlive());
        var sample = new TrainingSample(survey.Sample, length, learning.Workers);
        (AnomalyModel model, GscadScaling scaling) = new AnomalyRecipe(learning, _contamination).Learn(
            sample,
            surveyor.Positions(survey),
            SlotAnnotations.WindowChannelsOf(_names.FindInput(input.Schema))
        );
        FitWarning[] warnings = LogOutcome(survey, model, scaling);
        return new AnomalyPredictionTransformer<GscadAnomalyModelParameters>(
            _host,
            new GscadAnomalyModelParameters(_host, _names, model) { Warnings = warnings },
            input.Schema,
            _names.Input
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        VectorColumns.Check(_names, inputSchema);
        return inputSchema.With(
            PredictedColumns.Scalar(DefaultColumnNames.Score, NumberDataViewType.Single),
            PredictedColumns.Scalar(DefaultColumnNames.PredictedLabel, BooleanDataViewType.Instance)
        );
    }

    /// <summary>A row whose entries are all equal may well be normal, so those are sampled too.</summary>
    private Surveyor Survey(IDataView input, int length)
    {
        int sampleSize = Math.Min(AnomalyRecipe.SampleSize, _learning.SampleSizeFor(length));
        var surveyor = new Surveyor(length, sampleSize, _learning.Seed ?? 0, shard: 0, samplesFlatRows: true);
        foreach (ReadOnlyMemory<float> block in CursorBlocks.Read(input, _names, length, _host))
        {
            _learning.CancellationToken.ThrowIfCancellationRequested();
            surveyor.Add(block.Span);
        }

        return surveyor;
    }

    private FitWarning[] LogOutcome(SignalSurvey survey, AnomalyModel model, GscadScaling scaling)
    {
        using IChannel channel = _host.Start("Learning");
        int rows = survey.Keys.Length;
        channel.Info(
            $"Learned {model.Atoms.Dictionary.AtomCount} atoms and {model.Centres.Count} centres from {rows} rows."
        );
        HostedLearning.LogScaling(channel, scaling);
        List<FitWarning> warnings = [.. FitWarning.OfSkipped(survey.Counts)];
        if (_contamination > 0 && rows * _contamination < 1)
            warnings.Add(
                new(
                    WarningKind.Rows,
                    Require.Text(
                        $"{rows} rows are too few to set a threshold that only {_contamination} of them pass. More than that fraction of normal rows may be flagged."
                    )
                )
            );
        channel.Log(warnings);
        return [.. warnings];
    }

    /// <summary>They are copied when the trainer is made.</summary>
    public sealed class Options
    {
        /// <summary>A fixed-size vector of floats. NaN is a missing value.</summary>
        public string FeatureColumnName { get; set; } = DefaultColumnNames.Features;

        /// <summary>The fraction of fresh rows like the training rows that is flagged, from 0 to 0.5.</summary>
        public double Contamination { get; set; } = DefaultContamination;

        /// <summary>What each column is divided by. By default, columns are standardised unless they are samples of one signal.</summary>
        public GscadScaling Scaling { get; set; }

        /// <summary>Null takes the <c>MLContext</c>'s seed, or 0 where there is none.</summary>
        public int? Seed { get; set; }

        /// <summary>Null uses every core. The result does not depend on it.</summary>
        public int? NumberOfThreads { get; set; }

        /// <summary>Stops learning with an <see cref="OperationCanceledException"/>.</summary>
        public CancellationToken CancellationToken { get; set; }
    }
}
