using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Stores a supervised model. Its entries go in the dictionary that every model record starts with, and the rest in the settings.</summary>
internal static class SupervisedFormat
{
    /// <summary>A dictionary cannot be empty, so a model that uses no column stores one column of zeros.</summary>
    public static LearnedModel EntriesOf(SupervisedModel model)
    {
        SparseDictionary units =
            model.Columns.Length > 0
                ? new(model.Entries, model.Columns.Length)
                : new(new float[model.Biases.Length], 1);
        return new LearnedModel(units, Preprocessing.None, SparseCoder.Omp(maximumAtoms: 1), Summary: null);
    }

    public static void WriteSettings(SupervisedModel model, RecordWriter writer)
    {
        Targets targets = model.Targets;
        writer
            .Write(model.Length)
            .Write(targets.Kind)
            .Write(targets.ScoreCount)
            .Write(targets.Centre)
            .Write(targets.Scale);
        writer.WriteList(model.Columns, column =>
            writer
                .Write(column.Slot)
                .Write(column.Kind)
                .Write(column.Lowest)
                .Write(column.Highest)
                .Write(column.Centre)
                .Write(column.Scale)
                .Write(column.Origin)
                .Write(column.MissingBelow)
                .Write(column.MissingAbove)
        );
        writer.Write(targets.IsExponential).Write(targets.HighestScore);
        writer.WriteArray<float>(model.Biases).WriteArray<float>(model.Outputs);
        writer.Write(model.Strength);
        foreach (string name in model.SlotNames.Concat(model.ScoreNames))
            writer.WriteText(name);
    }

    public static SupervisedModel Read(LearnedModel entries, RecordReader reader)
    {
        int length = reader.Read<int>();
        var targets = new Targets(
            reader.ReadEnum<LabelKind>(),
            ScoreCount: reader.Read<int>(),
            Centre: reader.Read<double>(),
            Scale: reader.Read<double>()
        );
        InputColumn[] columns = reader.ReadList(() => ReadColumn(reader));
        if (reader.Version >= 4)
            targets = targets with { IsExponential = reader.ReadFlag(), HighestScore = reader.Read<float>() };
        float[] values = columns.Length > 0 ? entries.Dictionary.Values.ToArray() : [];
        var model = new SupervisedModel(
            length,
            targets,
            columns,
            values,
            Biases: reader.ReadArray<float>(),
            Outputs: reader.ReadArray<float>()
        );
        Check(model, entries.Dictionary, reader);

        string[] ReadNames(int count) => [.. Enumerable.Range(0, count).Select(_ => reader.ReadText() ?? "")];
        return model with
        {
            Strength = reader.Read<double>(),
            SlotNames = ReadNames(columns.Length),
            ScoreNames = ReadNames(targets.ScoreCount),
        };
    }

    private static InputColumn ReadColumn(RecordReader reader)
    {
        float Next() => reader.Read<float>();
        var column = new InputColumn(
            reader.Read<int>(),
            reader.Read<GscadInputKind>(),
            Lowest: Next(),
            Highest: Next(),
            Centre: Next(),
            Scale: Next(),
            Origin: Next()
        );
        return reader.Version >= 4 ? column with { MissingBelow = Next(), MissingAbove = Next() } : column;
    }

    private static void Check(SupervisedModel model, SparseDictionary units, RecordReader reader)
    {
        Targets targets = model.Targets;
        bool hasItsScores = targets.Kind == LabelKind.Multiclass ? targets.ScoreCount > 1 : targets.ScoreCount == 1;
        reader.Check(
            hasItsScores && double.IsFinite(targets.Centre + targets.Scale + targets.HighestScore),
            "its label is not valid"
        );

        int[] bounds = [0, .. model.Columns.Select(column => column.Slot), model.Length - 1];
        reader.Check(model.Length > 0 && bounds.Order().SequenceEqual(bounds), "its columns are out of order");
        reader.Check(
            model.Columns.All(column => Enum.IsDefined(column.Kind) && column.IsUsable),
            "a column's scale is not valid"
        );

        bool entriesFit =
            units.AtomCount == model.Biases.Length && units.SignalLength == Math.Max(model.Columns.Length, 1);
        bool outputsFit = model.AtomCount >= 0 && model.Outputs.Length == (long)model.AtomCount * model.ScoreCount;
        reader.Check(entriesFit && outputsFit, "its weights do not fit its atoms");
        reader.Check(model.Biases.Concat(model.Outputs).All(float.IsFinite), "a weight is not finite");
    }
}
