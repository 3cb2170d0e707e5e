using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stored form of a training summary. A change here is a new format version of models and checkpoints.</summary>
internal static class SummaryFields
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

    public static void WriteSummary(this RecordWriter writer, GscadTrainingSummary summary)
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

    public static GscadTrainingSummary ReadSummary(this RecordReader reader, int atomCount, Preprocessing preprocessing)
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
