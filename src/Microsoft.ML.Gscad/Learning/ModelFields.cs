using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stored form of a learned model and its training summary. A change here is a new format version of models and checkpoints.</summary>
internal static class ModelFields
{
    public static RecordWriter WriteSizeChanges(this RecordWriter writer, SizeChanges changes) =>
        writer
            .Write(changes.Initial)
            .Write(changes.Added)
            .Write(changes.Zero)
            .Write(changes.Correlated)
            .Write(changes.NegativeGain)
            .Write(changes.OverLimit);

    public static SizeChanges ReadSizeChanges(this RecordReader reader) =>
        new(
            Initial: reader.Read<int>(),
            Added: reader.Read<int>(),
            Zero: reader.Read<int>(),
            Correlated: reader.Read<int>(),
            NegativeGain: reader.Read<int>(),
            OverLimit: reader.Read<int>()
        );

    public static RecordWriter WriteRowCounts(this RecordWriter writer, RowCounts rows) =>
        writer.Write(rows.Usable).Write(rows.Zero).Write(rows.Constant).Write(rows.Unusable);

    public static RowCounts ReadRowCounts(this RecordReader reader) =>
        new(
            Usable: reader.Read<long>(),
            Zero: reader.Read<long>(),
            Constant: reader.Read<long>(),
            Unusable: reader.Read<long>()
        );

    public static RecordWriter WriteHistory(this RecordWriter writer, IReadOnlyList<GscadIteration> history) =>
        writer
            .WriteArray<int>([.. history.Select(iteration => iteration.AtomCount)])
            .WriteArray<double>([.. history.Select(iteration => iteration.Objective)]);

    public static GscadIteration[] ReadHistory(this RecordReader reader)
    {
        int[] sizes = reader.ReadArray<int>();
        double[] objectives = reader.ReadArray<double>();
        reader.Check(sizes.Length == objectives.Length, "its history is uneven");
        return [.. sizes.Select((size, iteration) => new GscadIteration(iteration + 1, size, objectives[iteration]))];
    }

    public static RecordWriter WriteModel(this RecordWriter writer, LearnedModel model)
    {
        writer.WriteDictionary(model.Dictionary);
        writer.WritePreprocessing(model.Preprocessing);
        writer.WriteCoder(model.Coder);
        writer.Write(model.Summary is not null);
        if (model.Summary is not null)
            writer.WriteSummary(model.Summary);
        writer.Write(model.Denoiser is not null);
        if (model.Denoiser is not null)
            writer.WriteDenoiser(model.Denoiser);
        writer.Write(model.TypicalCodeNorm ?? 0);

        writer.Write(model.Imputer is not null);
        if (model.Imputer is not null)
            writer.WriteImputer(model.Imputer);
        return writer;
    }

    public static LearnedModel ReadModel(this RecordReader reader)
    {
        SparseDictionary dictionary = reader.ReadDictionary();
        Preprocessing preprocessing = reader.ReadPreprocessing(dictionary.SignalLength);
        SparseCoder coder = reader.ReadCoder();
        GscadTrainingSummary? summary = reader.ReadFlag()
            ? reader.ReadSummary(dictionary.AtomCount, preprocessing)
            : null;
        Denoiser? denoiser =
            reader.Version > 1 && reader.ReadFlag() ? reader.ReadDenoiser(dictionary.SignalLength) : null;
        double codeLength = reader.Version > 1 ? reader.Read<double>() : 0;
        var model = new LearnedModel(dictionary, preprocessing, coder, summary)
        {
            Denoiser = denoiser,
            TypicalCodeNorm = codeLength > 0 ? codeLength : null,
            Imputer = reader.Version > 2 && reader.ReadFlag() ? reader.ReadImputer(dictionary.SignalLength) : null,
        };

        // Throws if the scales take an atom out of float's range.
        _ = model.AtomsInDataUnits();
        return model;
    }

    private static void WriteSummary(this RecordWriter writer, GscadTrainingSummary summary)
    {
        writer.WriteSizeChanges(summary.SizeChanges);
        writer.WriteRowCounts(summary.Rows);
        writer.Write(summary.TrainingRowCount);
        writer.WriteHistory(summary.Iterations);
        writer.WriteArray<long>([.. summary.AtomUsage]);
        writer.Write(summary.StopReason);
        writer.Write(summary.NoiseStandardDeviation);
        writer.Write(summary.Structure);
        writer.Write(summary.Scaling);
    }

    private static GscadTrainingSummary ReadSummary(
        this RecordReader reader,
        int atomCount,
        Preprocessing preprocessing
    )
    {
        SizeChanges changes = reader.ReadSizeChanges();
        RowCounts rows = reader.ReadRowCounts();
        long trainingRowCount = reader.Read<long>();
        GscadIteration[] history = reader.ReadHistory();
        long[] usage = reader.ReadArray<long>();
        reader.Check(
            usage.Length == atomCount && usage.All(usageCount => usageCount >= 0),
            "its usage counts do not fit its atoms"
        );
        GscadScaling scalingOfOlderFormat = preprocessing.HasColumnScales ? GscadScaling.Columns : GscadScaling.None;
        return new GscadTrainingSummary(changes, rows, trainingRowCount, history, usage)
        {
            StopReason = reader.ReadEnum<GscadStopReason>(),
            NoiseStandardDeviation = reader.Read<double>(),
            Structure = reader.Version > 1 ? reader.ReadEnum<GscadStructure>() : GscadStructure.Unknown,
            Scaling = reader.Version > 2 ? reader.ReadEnum<GscadScaling>() : scalingOfOlderFormat,
        };
    }
}
