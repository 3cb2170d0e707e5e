using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stored form of the parts that models and checkpoints share. A change here is a new format version of both.</summary>
internal static class ModelFields
{
    public static RecordWriter WriteDictionary(this RecordWriter writer, SparseDictionary dictionary) =>
        writer.Write(dictionary.SignalLength).WriteArray(dictionary.Values);

    public static SparseDictionary ReadDictionary(this RecordReader reader)
    {
        int length = reader.Read<int>();
        return new SparseDictionary(reader.ReadArray<float>(), length);
    }

    public static RecordWriter WriteCoder(this RecordWriter writer, SparseCoder coder) =>
        writer
            .Write(coder.Kind)
            .Write(coder.MaximumAtoms)
            .Write(coder.MaximumSquaredError)
            .Write(coder.Penalty)
            .Write(coder.NonNegative);

    public static SparseCoder ReadCoder(this RecordReader reader) =>
        new(
            reader.ReadEnum<CoderKind>(),
            reader.Read<int>(),
            reader.Read<double>(),
            reader.Read<double>(),
            reader.ReadFlag()
        );

    public static RecordWriter WritePreprocessing(this RecordWriter writer, Preprocessing preprocessing) =>
        writer.WriteArray<float>(preprocessing.Offset).Write(preprocessing.Centered);

    public static Preprocessing ReadPreprocessing(this RecordReader reader, int signalLength)
    {
        float[] offset = reader.ReadArray<float>();
        reader.Check(
            (offset.Length == 0 || offset.Length == signalLength) && offset.All(float.IsFinite),
            "its offset does not fit its atoms"
        );
        return new Preprocessing(offset, reader.ReadFlag());
    }

    public static RecordWriter WriteLedger(this RecordWriter writer, AtomLedger ledger) =>
        writer
            .Write(ledger.Initial)
            .Write(ledger.Added)
            .Write(ledger.Zero)
            .Write(ledger.Correlated)
            .Write(ledger.Unprofitable)
            .Write(ledger.OverLimit);

    public static AtomLedger ReadLedger(this RecordReader reader) =>
        new(
            reader.Read<int>(),
            reader.Read<int>(),
            reader.Read<int>(),
            reader.Read<int>(),
            reader.Read<int>(),
            reader.Read<int>()
        );

    public static RecordWriter WriteRowCounts(this RecordWriter writer, RowCounts rows) =>
        writer.Write(rows.Usable).Write(rows.Zero).Write(rows.Constant).Write(rows.Unusable);

    public static RowCounts ReadRowCounts(this RecordReader reader) =>
        new(reader.Read<long>(), reader.Read<long>(), reader.Read<long>(), reader.Read<long>());

    public static RecordWriter WriteHistory(this RecordWriter writer, IReadOnlyList<GscadIteration> history) =>
        writer
            .WriteArray<int>([.. history.Select(round => round.AtomCount)])
            .WriteArray<double>([.. history.Select(round => round.Objective)]);

    public static GscadIteration[] ReadHistory(this RecordReader reader)
    {
        (int[] sizes, double[] objectives) = (reader.ReadArray<int>(), reader.ReadArray<double>());
        reader.Check(sizes.Length == objectives.Length, "its history is uneven");
        return [.. sizes.Select((size, round) => new GscadIteration(round + 1, size, objectives[round]))];
    }

    public static RecordWriter WriteModel(this RecordWriter writer, LearnedModel model)
    {
        writer
            .WriteDictionary(model.Dictionary)
            .WritePreprocessing(model.Preprocessing)
            .WriteCoder(model.Coder)
            .Write(model.Summary is not null);
        return model.Summary is not GscadTrainingSummary summary
            ? writer
            : writer
                .WriteLedger(summary.Ledger)
                .WriteRowCounts(summary.Rows)
                .Write(summary.TrainingRowCount)
                .WriteHistory(summary.Iterations)
                .WriteArray<long>([.. summary.AtomUsage])
                .Write(summary.StopReason)
                .Write(summary.NoiseStandardDeviation);
    }

    public static LearnedModel ReadModel(this RecordReader reader)
    {
        SparseDictionary dictionary = reader.ReadDictionary();
        var model = new LearnedModel(
            dictionary,
            reader.ReadPreprocessing(dictionary.SignalLength),
            reader.ReadCoder(),
            Summary: null
        );
        if (!reader.ReadFlag())
            return model;
        var summary = new GscadTrainingSummary(
            reader.ReadLedger(),
            reader.ReadRowCounts(),
            reader.Read<long>(),
            reader.ReadHistory(),
            reader.ReadArray<long>()
        )
        {
            StopReason = reader.ReadEnum<GscadStopReason>(),
            NoiseStandardDeviation = reader.Read<double>(),
        };
        reader.Check(
            summary.AtomUsage.Count == dictionary.AtomCount && summary.AtomUsage.All(users => users >= 0),
            "its usage counts do not fit its atoms"
        );
        return model with { Summary = summary };
    }
}
