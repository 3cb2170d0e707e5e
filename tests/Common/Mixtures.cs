using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Made-up mixtures, and the distance of found components from the true ones.</summary>
internal static class Mixtures
{
    /// <summary>A few peaks each. Gaussian ones are zero between their peaks, and Lorentzian ones nowhere.</summary>
    public static float[][] Spectra(int count, int length, int seed, bool gaussian = false)
    {
        var random = new SeededRandom(seed);
        float[] Spectrum()
        {
            (double Centre, double Width, double Height)[] peaks =
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(_ =>
                        (
                            length * random.NextDouble(),
                            length * (0.008 + 0.025 * random.NextDouble()),
                            0.3 + random.NextDouble()
                        )
                    ),
            ];
            double Shape(double distance) =>
                !gaussian ? 1 / (1 + distance * distance)
                : Math.Abs(distance) < 3 ? Math.Exp(-distance * distance / 2)
                : 0;
            return
            [
                .. Enumerable
                    .Range(0, length)
                    .Select(i => (float)peaks.Sum(peak => peak.Height * Shape((i - peak.Centre) / peak.Width))),
            ];
        }

        return [.. Enumerable.Range(0, count).Select(_ => Spectrum())];
    }

    /// <summary>Fractions that sum to one. A higher power gives purer rows.</summary>
    public static float[][] Fractions(int rows, int count, int seed, double power = 2)
    {
        var random = new SeededRandom(~seed);
        float[] Row()
        {
            double[] weights =
            [
                .. Enumerable.Range(0, count).Select(_ => Math.Pow(-Math.Log(1 - random.NextDouble()), power)),
            ];
            return Array.ConvertAll(weights, weight => (float)(weight / weights.Sum()));
        }

        return [.. Enumerable.Range(0, rows).Select(_ => Row())];
    }

    public static float[] Mix(float[][] amounts, float[][] components) =>
        RowMatrix
            .Of([.. amounts.SelectMany(row => row)], components.Length)
            .Times(RowMatrix.Of([.. components.SelectMany(row => row)], components[0].Length), Workers.Single)
            .ToArray();

    /// <summary>Word counts, and their topics. Each topic has a tenth of the words, with Zipf's law among them.</summary>
    public static (VBuffer<float>[] Documents, float[][] Topics) Documents(
        int rows,
        int words,
        int count,
        int wordsPerDocument,
        int seed
    )
    {
        var random = new SeededRandom(seed);
        int[][] vocabularies =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => Enumerable.Range(0, words).OrderBy(_ => random.NextDouble()).Take(words / 10).ToArray()),
        ];
        float[][] topics = Array.ConvertAll(vocabularies, _ => new float[words]);
        foreach ((float[] topic, int[] vocabulary) in topics.Zip(vocabularies))
        {
            foreach ((int rank, int word) in vocabulary.Index())
                topic[word] = MathF.Log(1 + 1f / (rank + 1));
        }

        VBuffer<float> Document()
        {
            int[] mixed = [random.Next(count), random.Next(count)];
            double share = random.NextDouble();
            int Word() =>
                vocabularies[mixed[random.NextDouble() < share ? 0 : 1]][
                    (int)Math.Pow(words / 10 + 1, random.NextDouble()) - 1
                ];
            KeyValuePair<int, int>[] counts =
            [
                .. Enumerable
                    .Range(0, wordsPerDocument)
                    .Select(_ => Word())
                    .CountBy(word => word)
                    .OrderBy(pair => pair.Key),
            ];
            return new(
                words,
                counts.Length,
                [.. counts.Select(pair => (float)pair.Value)],
                [.. counts.Select(pair => pair.Key)]
            );
        }

        return ([.. Enumerable.Range(0, rows).Select(_ => Document())], topics);
    }

    public static IDataView Load(this MLContext ml, VBuffer<float>[] rows)
    {
        var schema = SchemaDefinition.Create(typeof(BufferRow));
        schema[0].ColumnType = new VectorDataViewType(NumberDataViewType.Single, rows[0].Length);
        return ml.Data.LoadFromEnumerable(rows.Select(row => new BufferRow { X = row }), schema);
    }

    public static float[][] Components(this GscadComponentsTransformer model) =>
        [.. Enumerable.Range(0, model.Count).Select(model.GetComponent)];

    /// <summary>The mean angle in degrees, with the closest pairs matched first. A true component with no match counts 90°.</summary>
    public static double Angle(float[][] found, float[][] truth)
    {
        double Between(float[] left, float[] right) =>
            double.RadiansToDegrees(
                Math.Acos(
                    Math.Min(
                        left.Zip(right, (x, y) => (double)x * y).Sum() / Vectors.Norm(left) / Vectors.Norm(right),
                        1
                    )
                )
            );
        List<(int True, int Found, double Angle)> pairs =
        [
            .. truth.SelectMany((wanted, i) => found.Select((got, j) => (i, j, Between(wanted, got)))),
        ];
        double[] angles = [.. truth.Select(_ => 90.0)];
        while (pairs.Count > 0)
        {
            (int matched, int by, double angle) = pairs.MinBy(pair => pair.Angle);
            angles[matched] = angle;
            pairs.RemoveAll(pair => pair.True == matched || pair.Found == by);
        }

        return angles.Average();
    }

    private sealed class BufferRow
    {
        public VBuffer<float> X { get; set; }
    }
}
