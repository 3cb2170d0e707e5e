using CsCheck;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Reordering a table's columns or changing their units must move a result no more than another seed does.</summary>
public class InvarianceTests
{
    private const int Rows = 400;

    /// <summary>Two seeds' results differ by chance, so the change may be this many times their distance.</summary>
    private const double SeedMargin = 1.6;

    private static readonly Gen<(int Length, int Seed)> Tables = Gen.Select(Gen.Int[4, 40], Gen.Int[1, 1000]);

    private delegate float[] Job(float[] train, float[] test, int length, int seed);

    [Fact]
    public void AnomalyScores() => Check(returnsColumns: false, (train, test, length, seed) =>
        {
            var ml = new MLContext(seed);
            ITransformer model = ml.AnomalyDetection.Trainers.Gscad("X").Fit(ml.Load(train, length));
            float[] scores = [.. model.Transform(ml.Load(test, length)).GetColumn<float>("Score")];

            // The threshold moves all of a model's scores together, and is tested elsewhere.
            return [.. scores.Select(score => score - scores.Average())];
        });

    [Fact]
    public void ImputedValues() =>
        Check(returnsColumns: true, (train, test, length, seed) =>
            VectorData
                .Learn(train, length, options => (options.Output, options.Seed) = (GscadOutput.Filled, seed))
                .Apply(test, length)
        );

    /// <summary>Atoms come in any order, so the rows are compared by their features' products with each other.</summary>
    [Fact]
    public void Features() => Check(returnsColumns: false, (train, test, length, seed) =>
        {
            ITransformer model = VectorData.Learn(train, length, options =>
                (options.Output, options.Seed) = (GscadOutput.Features, seed)
            );
            float[][] features = Outputs(model.Transform(new MLContext().Load(test, length)));
            return [.. from left in features from right in features select Vectors.Dot<float>(left, right)];
        });

    private static void Check(bool returnsColumns, Job job) => ForAll(Tables, 5, table =>
        {
            (int length, int seed) = table;
            float[] train = GeneratedRows.WithMissing(MadeUpTables.Clustered(Rows, length, seed), 0.05, seed);
            float[] test = GeneratedRows.WithMissing(MadeUpTables.Clustered(100, length, ~seed), 0.1, ~seed);
            var random = new SeededRandom(seed);
            int[] order = [.. Enumerable.Range(0, length).OrderBy(_ => random.NextDouble())];
            double widestPower = seed % 2 == 0 ? 4 : 0.5;
            float[] units = [.. order.Select(_ => (float)Math.Pow(10, widestPower * (2 * random.NextDouble() - 1)))];
            float[] Changed(float[] rows) =>
                [.. rows.Chunk(length).SelectMany(row => order.Select(column => (row[column] + 3) * units[column]))];
            float[] Restored(float[] rows) =>
                [
                    .. rows.Chunk(length)
                        .SelectMany(row =>
                            units.Select((unit, column) => row[Array.IndexOf(order, column)] / unit - 3)
                        ),
                ];

            float[] original = job(train, test, length, seed: 1);
            float[] changed = job(Changed(train), Changed(test), length, seed: 1);

            double bySeed = ((int[])[2, 3])
                .Select(other => RelativeError(original, job(train, test, length, other)))
                .Mean();
            Assert.InRange(
                RelativeError(original, returnsColumns ? Restored(changed) : changed),
                0,
                SeedMargin * bySeed
            );
        });
}
