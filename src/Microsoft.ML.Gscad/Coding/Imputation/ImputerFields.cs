using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>The stored form of a model's column ranges and Gaussian mixtures.</summary>
internal static class ImputerFields
{
    public static void WriteImputer(this RecordWriter writer, Imputer imputer)
    {
        writer.WriteArray<float>(imputer.Means).WriteArray<float>(imputer.Lowest).WriteArray<float>(imputer.Highest);
        writer.WriteArray<float>(imputer.Scales);
        writer.Write(imputer.Mixtures.Length);
        foreach (GaussianMixture mixture in imputer.Mixtures)
        {
            writer.Write(mixture.Weight).Write(mixture.Components.Length);
            foreach ((double[] mean, double[] precision, double logScale) in mixture.Components)
            {
                double[] lowerTriangle = [.. precision.Where((_, i) => i % mean.Length <= i / mean.Length)];
                writer.WriteArray<double>(mean).WriteArray<double>(lowerTriangle).Write(logScale);
            }
        }
    }

    public static Imputer ReadImputer(this RecordReader reader, int length)
    {
        float[] ReadColumns()
        {
            float[] values = reader.ReadArray<float>();
            reader.Check(
                values.Length == length && values.All(float.IsFinite),
                "its column ranges do not fit its atoms"
            );
            return values;
        }

        var imputer = new Imputer(Means: ReadColumns(), Lowest: ReadColumns(), Highest: ReadColumns())
        {
            Scales = reader.ReadArray<float>(),
            Mixtures = reader.ReadList(() =>
                new GaussianMixture(
                    Weight: reader.Read<double>(),
                    Components: reader.ReadList(() => ReadComponent(reader, length))
                )
            ),
        };
        reader.Check(
            imputer.Lowest.Zip(imputer.Highest).All(range => range.First <= range.Second),
            "a column's range is empty"
        );
        reader.Check(
            imputer.Mixtures.Length == 0 || imputer.Scales.Length == length,
            "its mixtures do not fit its atoms"
        );
        return imputer;
    }

    private static GaussianMixture.Component ReadComponent(RecordReader reader, int length)
    {
        double[] mean = reader.ReadArray<double>();
        double[] lowerTriangle = reader.ReadArray<double>();
        reader.Check(
            mean.Length == length && lowerTriangle.Length == (long)length * (length + 1) / 2,
            "its mixtures do not fit its atoms"
        );

        double[] precision = new double[length * length];
        for (int row = 0, next = 0; row < length; row++)
        {
            for (int column = 0; column <= row; column++)
                precision[row * length + column] = precision[column * length + row] = lowerTriangle[next++];
        }

        return new GaussianMixture.Component(mean, precision, LogScale: reader.Read<double>());
    }
}
