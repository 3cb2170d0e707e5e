using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The rows of one fit, after the first pass has counted and sampled them.</summary>
/// <param name="Source">Every row.</param>
/// <param name="Name">How errors name the rows, at the start of a sentence.</param>
/// <param name="Survey">The result of the first pass.</param>
/// <param name="Workers">The threads.</param>
internal sealed record TrainingData(ISignalSource Source, string Name, SignalSurvey Survey, Workers Workers)
{
    public int SignalLength => Source.SignalLength;

    public TrainingSample Sample { get; } = new(Survey.Sample, Source.SignalLength, Workers);

    /// <summary>Null unless the options name a file.</summary>
    public Checkpoint? Checkpoint { get; private init; }

    /// <summary>Checks the options, and then reads the rows once.</summary>
    public static TrainingData Read(ISignalSource source, string name, GscadLearningOptions options)
    {
        options.Validate();
        options.Validate(source.SignalLength);
        Checkpoint? checkpoint = options.CheckpointPath is string path ? new Checkpoint(path) : null;
        SignalSurvey survey = source.Survey(options.SampleSizeFor(source.SignalLength), options.Seed ?? 0);
        return new TrainingData(source, name, survey, options.Workers) { Checkpoint = checkpoint };
    }

    public static TrainingData Read(ReadOnlyMemory<float> signals, int signalLength, GscadLearningOptions options) =>
        Read(new BlockSignalSource(signalLength, [signals], options.Workers), "The data", options);

    public LearningProblem Problem(
        GscadLearningOptions options,
        Preprocessing preprocessing,
        LearnedModel? earlier = null
    ) =>
        new(options, SignalLength, preprocessing, earlier, Workers)
        {
            SampleRows = Sample.Count,
            ReadsPastSample = options.UseAllRows && Survey.Counts.Usable > Sample.Count,
        };

    public InvalidOperationException NothingToLearn()
    {
        RowCounts rows = Survey.Counts;
        return new InvalidOperationException(
            $"{Name} has nothing to learn from: of {rows.Total} rows, {rows.Zero + rows.Constant} are flat and {rows.Unusable} hold an infinity or only NaN. "
                + "Give at least one finite row whose entries differ."
        );
    }
}
