using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The learning state on disk, tied to the data and options that made it.</summary>
internal sealed class Checkpoint
{
    private const string Signature = "GSCADCKP";
    private const int Version = 1;
    private readonly string _path;

    public Checkpoint(string path)
    {
        AtomicFile.CheckWritable(path);
        _path = path;
    }

    /// <summary>
    /// A hash of what decides the result, but for the iteration limit, which a resumed run may raise.
    /// Stored checkpoints depend on it: a new option may enter only when it is not at its default.
    /// </summary>
    public static ulong Identify(LearningProblem problem, SignalSurvey survey)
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
        return new RecordWriter(Signature, version: 1)
            .Write(survey.Fingerprint)
            .WriteArray<double>([.. settings.Select(value => value ?? -1)])
            .WriteArray(
                (problem.Earlier?.Dictionary ?? options.InitialDictionary) is SparseDictionary start ? start.Values : []
            )
            .Checksum();
    }

    public static (ulong Identity, LearningState State) Parse(byte[] record, string name) =>
        RecordReader.Read(record, Signature, Version, name, reader =>
        {
            ulong identity = reader.Read<ulong>();
            var state = new LearningState(reader.ReadDictionary())
            {
                Previous = reader.ReadFlag() ? reader.ReadDictionary() : null,
                Ledger = reader.ReadLedger(),
                StopReason = reader.ReadFlag() ? reader.ReadEnum<GscadStopReason>() : null,
                Scope = reader.ReadEnum<RowScope>(),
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
            Require.Between(state.WorkingNoise, 1e-100, 1e100);
            Require.Between(state.TypicalNorm, 1e-100, 1e100);
            reader.Check(
                state.Previous is null
                    || (state.Previous.AtomCount, state.Previous.SignalLength)
                        == (state.Dictionary.AtomCount, state.Dictionary.SignalLength),
                "its two dictionaries differ in shape"
            );
            return (identity, state);
        });

    /// <summary>Null when there is no file yet.</summary>
    public LearningState? Resume(ulong identity, LearningProblem problem)
    {
        if (!File.Exists(_path))
            return null;
        (ulong stored, LearningState state) = Parse(File.ReadAllBytes(_path), $"The checkpoint '{_path}'");
        return
            stored == identity
            && state.Dictionary.SignalLength == problem.SignalLength
            && state.Dictionary.AtomCount >= problem.KeptAtoms
            ? state
            : throw new InvalidOperationException(
                $"The checkpoint '{_path}' was made from other data or options. Use those again, or delete it or name another file to start anew."
            );
    }

    public void Save(ulong identity, LearningState state)
    {
        RecordWriter writer = new RecordWriter(Signature, Version)
            .Write(identity)
            .WriteDictionary(state.Dictionary)
            .Write(state.Previous is not null);
        if (state.Previous is not null)
            writer.WriteDictionary(state.Previous);
        writer.WriteLedger(state.Ledger).Write(state.StopReason is not null);
        if (state.StopReason is GscadStopReason reason)
            writer.Write(reason);
        writer
            .Write(state.Scope)
            .Write(state.WorkingNoise)
            .Write(state.TypicalNorm)
            .Write(state.Phase)
            .Write(state.RoundsLeftInPhase)
            .Write(state.Probes)
            .Write(state.ProbeSize)
            .Write(state.SizeBeforeProbe)
            .Write(state.ObjectiveBeforeProbe)
            .WriteHistory(state.History);
        AtomicFile.Write(_path, writer.Seal());
    }
}
