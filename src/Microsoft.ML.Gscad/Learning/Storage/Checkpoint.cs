using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The learning state on disk, tied to the data and options that made it.</summary>
internal sealed class Checkpoint
{
    private const string Signature = "GSCADCKP";
    private const int Version = 2;

    /// <summary>Stands for an option that is null, in the identity.</summary>
    private const double NotGiven = -1;

    /// <summary>Far outside any float's square, so only damage passes them.</summary>
    private const double SmallestLevel = 1e-100;
    private const double LargestLevel = 1e100;

    private readonly string _path;
    private readonly StoredRun? _stored;

    /// <summary>Reads the file, if there is one yet.</summary>
    public Checkpoint(string path)
    {
        AtomicFile.CheckWritable(path);
        _path = path;
        _stored = File.Exists(path) ? Parse(File.ReadAllBytes(path), $"The checkpoint '{path}'") : null;
    }

    /// <summary>A run that began on unscaled columns, as all of format 1 did, must end on them.</summary>
    public bool AllowsScaling => _stored?.IsScaled ?? true;

    /// <summary>
    /// A hash of what decides the result, but for the iteration limit, which a resumed run may raise.
    /// Stored checkpoints depend on it: a new option may enter only when it is not at its default.
    /// </summary>
    public static ulong Identify(LearningProblem problem, SignalSurvey survey, bool forFeatures)
    {
        GscadLearningOptions options = problem.Options;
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
        var writer = new RecordWriter(Signature, version: 1);
        writer.Write(survey.Fingerprint);
        writer.WriteArray<double>([.. settings.Select(value => value ?? NotGiven)]);
        writer.WriteArray(start is null ? [] : start.Values);
        if (options.Scaling != GscadScaling.Automatic || options.NonNegative || forFeatures)
            writer.Write(options.Scaling).Write(options.NonNegative).Write(forFeatures);
        return writer.Checksum();
    }

    public static StoredRun Parse(byte[] record, string name) =>
        RecordReader.Read(record, Signature, Version, name, ReadRun);

    private LearningState? Resume(ulong identity, LearningProblem problem)
    {
        if (_stored is not (ulong storedIdentity, LearningState state, bool isScaled))
            return null;
        bool fitsProblem =
            state.Dictionary.SignalLength == problem.SignalLength && state.Dictionary.AtomCount >= problem.KeptAtoms;
        if (storedIdentity == identity && fitsProblem && isScaled == problem.Preprocessing.IsScaled)
            return state;
        throw new InvalidOperationException(
            $"The checkpoint '{_path}' was made from other data or options. Use those again, or delete it or name another file to start anew."
        );
    }

    private void Save(ulong identity, LearningState state, bool isScaled)
    {
        var writer = new RecordWriter(Signature, Version);
        writer.Write(identity);
        writer.WriteDictionary(state.Dictionary);
        writer.WriteOptionalDictionary(state.Previous);
        writer.WriteSizeChanges(state.SizeChanges);
        writer.Write(state.StopReason is not null);
        if (state.StopReason is GscadStopReason reason)
            writer.Write(reason);
        writer.Write(state.Rows);
        writer.Write(state.WorkingNoise);
        writer.Write(state.TypicalNorm);
        writer.Write(state.Phase);
        writer.Write(state.RoundsLeftInPhase);
        writer.Write(state.Probes);
        writer.Write(state.ProbeSize);
        writer.Write(state.SizeBeforeProbe);
        writer.Write(state.ObjectiveBeforeProbe);
        writer.WriteHistory(state.History);
        writer.Write(isScaled);
        AtomicFile.Write(_path, writer.Seal());
    }

    private static StoredRun ReadRun(RecordReader reader) =>
        new(Identity: reader.Read<ulong>(), ReadState(reader), IsScaled: reader.Version > 1 && reader.ReadFlag());

    private static LearningState ReadState(RecordReader reader)
    {
        var state = new LearningState(reader.ReadDictionary())
        {
            Previous = reader.ReadOptionalDictionary(),
            SizeChanges = reader.ReadSizeChanges(),
            StopReason = reader.ReadFlag() ? reader.ReadEnum<GscadStopReason>() : null,
            Rows = reader.ReadEnum<RowSubset>(),
            WorkingNoise = reader.Read<double>(),
            TypicalNorm = reader.Read<double>(),
            Phase = reader.ReadEnum<SearchPhase>(),
            RoundsLeftInPhase = reader.Read<int>(),
            Probes = reader.Read<int>(),
            ProbeSize = reader.Read<int>(),
            SizeBeforeProbe = reader.Read<int>(),
            ObjectiveBeforeProbe = reader.Read<double>(),
        };
        state.History.AddRange(reader.ReadHistory());

        Require.Between(state.WorkingNoise, SmallestLevel, LargestLevel);
        Require.Between(state.TypicalNorm, SmallestLevel, LargestLevel);
        if (state.Previous is SparseDictionary previous)
        {
            bool sameShape =
                previous.AtomCount == state.Dictionary.AtomCount
                && previous.SignalLength == state.Dictionary.SignalLength;
            reader.Check(sameShape, "its two dictionaries differ in shape");
        }

        return state;
    }

    /// <summary>A checkpoint file, bound to the fit that uses it.</summary>
    internal sealed class Run(Checkpoint file, ulong identity, bool isScaled)
    {
        /// <summary>Null when there is no file yet.</summary>
        public LearningState? Resume(LearningProblem problem) => file.Resume(identity, problem);

        public void Save(LearningState state) => file.Save(identity, state, isScaled);
    }

    internal sealed record StoredRun(ulong Identity, LearningState State, bool IsScaled);
}
