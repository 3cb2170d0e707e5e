using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>The stored form of a model's column ranges and Gaussian mixtures.</summary>
internal static class ImputerFields
{
    private const string Misfit = "its imputer does not fit its atoms";

    public static void WriteImputer(this RecordWriter writer, Imputer imputer)
    {
        ImputedColumn[] columns = imputer.Mixtures?.Columns ?? [];
        writer.WriteArray<float>(imputer.Means).WriteArray<float>(imputer.Lowest).WriteArray<float>(imputer.Highest);
        writer.WriteArray<float>([.. columns.Select(column => column.Scale)]);
        writer.WriteList(imputer.Mixtures?.Mixtures ?? [], mixture =>
            writer.Write(mixture.Weight).WriteList(mixture.Components, writer.WriteComponent)
        );

        foreach (ImputedColumn column in columns)
            writer.Write(column.Centre).Write(column.LogarithmFloor);
        writer.WriteOptional(imputer.Mixtures?.Relations, writer.WriteRelations);
        writer.WriteArray<float>(imputer.Weights);
        writer.WriteOptional(imputer.Groups, writer.WriteGroups);
        writer.Write(imputer.ImputesDenoised);
    }

    public static Imputer ReadImputer(this RecordReader reader, int length)
    {
        float[] ReadColumns()
        {
            float[] values = reader.ReadArray<float>();
            reader.Check(values.Length == length && values.All(float.IsFinite), Misfit);
            return values;
        }

        var imputer = new Imputer(Means: ReadColumns(), Lowest: ReadColumns(), Highest: ReadColumns());
        reader.Check(
            imputer.Lowest.Zip(imputer.Highest).All(range => range.First <= range.Second),
            "a column's range is empty"
        );
        imputer = imputer with { Mixtures = ReadMixtures(reader, imputer.Means) };
        if (reader.Version < 4)
            return imputer;

        return imputer with
        {
            Weights = ReadColumns(),
            Groups = reader.ReadFlag() ? ReadGroups(reader, length) : null,
            ImputesDenoised = reader.ReadFlag(),
        };
    }

    private static MixtureModel? ReadMixtures(RecordReader reader, float[] means)
    {
        float[] scales = reader.ReadArray<float>();
        GaussianMixture[] mixtures = reader.ReadList(() =>
            new GaussianMixture(
                Weight: reader.Read<double>(),
                Components: reader.ReadList(() => ReadComponent(reader, means.Length))
            )
        );
        reader.Check(scales.Length == (mixtures.Length > 0 ? means.Length : 0), Misfit);
        reader.Check(mixtures.All(mixture => mixture.Components.Length > 0), Misfit);

        ImputedColumn ReadColumn(float scale, int column) =>
            reader.Version > 3
                ? new(reader.Read<float>(), scale) { LogarithmFloor = reader.Read<float>() }
                : new(means[column], scale);
        ImputedColumn[] columns = [.. scales.Select(ReadColumn)];
        ExactRelations? relations =
            reader.Version > 3 && reader.ReadFlag() ? ReadRelations(reader, means.Length) : null;
        return mixtures.Length > 0 ? new MixtureModel(columns, mixtures) { Relations = relations } : null;
    }

    private static void WriteRelations(this RecordWriter writer, ExactRelations relations)
    {
        writer.WriteArray<double>(relations.Means).WriteArray<double>(relations.Deviations);
        writer.WriteList(relations.Equations, weights => writer.WriteArray<double>(weights));
    }

    private static ExactRelations ReadRelations(RecordReader reader, int length)
    {
        double[] ReadColumns()
        {
            double[] values = reader.ReadArray<double>();
            reader.Check(values.Length == length, Misfit);
            return values;
        }

        return new ExactRelations(
            Means: ReadColumns(),
            Deviations: ReadColumns(),
            Equations: reader.ReadList(ReadColumns)
        );
    }

    private static void WriteGroups(this RecordWriter writer, ColumnGroups groups) =>
        writer.WriteArray<int>(groups.GroupOf).WriteList(groups.GroupsApart, apart => writer.WriteArray<int>(apart));

    private static ColumnGroups ReadGroups(RecordReader reader, int length)
    {
        var groups = new ColumnGroups(reader.ReadArray<int>(), reader.ReadList(reader.ReadArray<int>));
        reader.Check(
            groups.GroupOf.Length == length && groups.GroupOf.All(group => (uint)group < groups.GroupsApart.Length),
            Misfit
        );
        return groups;
    }

    private static void WriteComponent(this RecordWriter writer, GaussianMixture.Component component)
    {
        int length = component.Mean.Length;
        double[] lowerTriangle = [.. component.Precision.Where((_, i) => i % length <= i / length)];
        writer.WriteArray<double>(component.Mean).WriteArray<double>(lowerTriangle).Write(component.LogScale);
    }

    private static GaussianMixture.Component ReadComponent(RecordReader reader, int length)
    {
        double[] mean = reader.ReadArray<double>();
        double[] lowerTriangle = reader.ReadArray<double>();
        reader.Check(mean.Length == length && lowerTriangle.Length == (long)length * (length + 1) / 2, Misfit);

        double[] precision = new double[length * length];
        for (int row = 0, next = 0; row < length; row++)
        {
            for (int column = 0; column <= row; column++)
                precision[row * length + column] = precision[column * length + row] = lowerTriangle[next++];
        }

        return new GaussianMixture.Component(mean, precision, LogScale: reader.Read<double>());
    }
}
