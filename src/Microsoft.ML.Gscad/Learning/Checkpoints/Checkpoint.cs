using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The learning state on disk.</summary>
internal sealed class Checkpoint
{
    public const string Signature = "GSCADCKP";
    private const int Version = 4;

    /// <summary>Far outside any float's square, so only damage passes them.</summary>
    private const double SmallestLevel = 1e-100;
    private const double LargestLevel = 1e100;

    /// <summary>Reads the file, if there is one yet.</summary>
    public Checkpoint(string path)
    {
        AtomicFile.CheckWritable(path);
        Path = path;
        Stored = File.Exists(path) ? Parse(File.ReadAllBytes(path), $"The checkpoint '{path}'") : null;
    }

    public string Path { get; }

    /// <summary>Null when there is no file yet.</summary>
    public StoredRun? Stored { get; }

    public static StoredRun Parse(byte[] record, string name) =>
        RecordReader.Read(record, Signature, Version, name, ReadRun);

    public void Save(StoredRun run)
    {
        LearningState state = run.State;
        var writer = new RecordWriter(Signature, Version);
        writer.Write(run.Identity);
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
        writer.Write(state.IterationsLeftInPhase);
        writer.Write(state.CandidateBatches);
        writer.Write(state.CandidateCount);
        writer.Write(state.SizeBeforeCandidates);
        writer.Write(state.ObjectiveBeforeCandidates);
        writer.WriteHistory(state.History);
        writer.Write(run.IsScaled);
        writer.Write(run.AsPatches);
        writer.Write(run.Scaling);
        AtomicFile.Write(Path, writer.Seal());
    }

    private static StoredRun ReadRun(RecordReader reader) =>
        new(
            Identity: reader.Read<ulong>(),
            ReadState(reader),
            IsScaled: reader.Version > 1 && reader.ReadFlag(),
            AsPatches: reader.Version > 2 && reader.ReadFlag(),
            Scaling: reader.Version > 2 ? reader.ReadEnum<GscadScaling>() : GscadScaling.Automatic
        );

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
            IterationsLeftInPhase = reader.Read<int>(),
            CandidateBatches = reader.Read<int>(),
            CandidateCount = reader.Read<int>(),
            SizeBeforeCandidates = reader.Read<int>(),
            ObjectiveBeforeCandidates = reader.Read<double>(),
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

    /// <summary>Its scaling is <see cref="GscadScaling.Automatic"/> if the format is too old to hold it.</summary>
    internal sealed record StoredRun(
        ulong Identity,
        LearningState State,
        bool IsScaled,
        bool AsPatches,
        GscadScaling Scaling
    );
}
