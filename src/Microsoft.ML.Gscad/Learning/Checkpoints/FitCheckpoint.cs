using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What a checkpoint's rows were taken for. It is part of the file's identity.</summary>
internal enum CheckpointKind
{
    OfRows,
    OfFeatures,
    OfPatches,
}

/// <summary>Ties a checkpoint file to the data and options of one fit. A resumed fit keeps the choices that it began with.</summary>
internal sealed class FitCheckpoint(
    Checkpoint file,
    SignalSurvey survey,
    CheckpointKind kind,
    GscadLearningOptions? identifying
)
{
    /// <summary>Stands for an option that is null, in the identity.</summary>
    private const double NotGiven = -1;

    /// <summary>Null when there is no file yet.</summary>
    public Checkpoint.StoredRun? Stored => file.Stored;

    private bool AsPatches => kind == CheckpointKind.OfPatches;

    /// <summary>Null if the fit has no checkpoint file.</summary>
    /// <param name="data">The rows.</param>
    /// <param name="kind">What they are taken for.</param>
    /// <param name="identifying">The user's options, if those of the search hold estimates, which round differently on another processor.</param>
    public static FitCheckpoint? Of(TrainingData data, CheckpointKind kind, GscadLearningOptions? identifying = null) =>
        data.Checkpoint is null ? null : new(data.Checkpoint, data.Survey, kind, identifying);

    /// <summary>Null when there is no file yet.</summary>
    public LearningState? Resume(LearningProblem problem)
    {
        if (file.Stored is not Checkpoint.StoredRun stored)
            return null;

        SparseDictionary atoms = stored.State.Dictionary;
        bool fitsProblem = atoms.SignalLength == problem.SignalLength && atoms.AtomCount >= problem.KeptAtoms;
        if (fitsProblem && WasMadeFor(problem))
            return stored.State;

        throw new InvalidOperationException(
            $"The checkpoint '{file.Path}' was made from other data or options. Use those again, or delete it or name another file to start anew."
        );
    }

    public bool WasMadeFor(LearningProblem problem) =>
        Stored is not null
        && Stored.Identity == Identify(problem)
        && Stored.IsScaled == problem.Preprocessing.IsScaled
        && Stored.AsPatches == AsPatches;

    public void Save(LearningProblem problem, LearningState state) =>
        file.Save(
            new Checkpoint.StoredRun(
                Identify(problem),
                state,
                problem.Preprocessing.IsScaled,
                AsPatches,
                problem.Scaling
            )
        );

    /// <summary>
    /// A hash of what decides the result, but for the iteration limit, which a resumed run may raise.
    /// Stored checkpoints depend on it: a new option may enter only when it is not at its default.
    /// </summary>
    private ulong Identify(LearningProblem problem)
    {
        GscadLearningOptions options = identifying ?? problem.Options;
        double?[] settings =
        [
            (int)options.Method,
            options.InitialAtomCount,
            options.MinimumAtomCount,
            options.MaximumAtomCount,
            (int)options.Start,
            (int)options.Centering,
            options.NoiseStandardDeviation,
            options.LassoPenalty,
            options.ScadLambda,
            options.ScadShape,
            options.DataWeight,
            options.AdmmPenalty,
            options.MaximumNumberOfAdmmIterations,
            options.AdmmTolerance,
            options.MaximumAtomCorrelation,
            options.ConvergenceTolerance,
            options.SampleSize,
            options.UseAllRows ? 1 : 0,
            options.Seed ?? 0,
            problem.KeptAtoms,
            problem.SignalLength,
        ];
        SparseDictionary? start = problem.Earlier?.Dictionary ?? options.InitialDictionary;
        var writer = new RecordWriter(Checkpoint.Signature, version: 1);
        writer.Write(survey.Fingerprint);
        writer.WriteArray<double>([.. settings.Select(value => value ?? NotGiven)]);
        writer.WriteArray(start is null ? [] : start.Values);
        if (options.Scaling != GscadScaling.Automatic || options.NonNegative || kind == CheckpointKind.OfFeatures)
            writer.Write(options.Scaling).Write(options.NonNegative).Write(kind == CheckpointKind.OfFeatures);
        return writer.Checksum();
    }
}
