using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

public class ThresholdTests
{
    private const int Length = 12;

    private static readonly float[] Fresh = MadeUpTables.Clustered(3000, Length, seed: 2);

    private static float[] Scores(float[] training, float[] test, int length)
    {
        var ml = new MLContext(seed: 1);
        return
        [
            .. ml
                .AnomalyDetection.Trainers.Gscad("X")
                .Fit(ml.Load(training, length))
                .Transform(ml.Load(test, length))
                .GetColumn<float>("Score"),
        ];
    }

    private static double Flagged(float[] training, float[] test, int length = Length) =>
        Scores(training, test, length).Average(score => score > 0.5 ? 1.0 : 0);

    [Theory]
    [InlineData(4, true, 0)]
    [InlineData(4, false, 0)]
    [InlineData(20, false, 0)]
    [InlineData(4, true, 0.01)]
    public void RepeatedTrainingRowsDoNotRaiseTheFalseAlarms(int copies, bool adjacent, double jitter)
    {
        float[][] rows = [.. MadeUpTables.Clustered(200, Length, seed: 1).Chunk(Length)];
        float[] repeated =
        [
            .. Enumerable.Range(0, copies * rows.Length).SelectMany(i => rows[adjacent ? i / copies : i % rows.Length]),
        ];

        Assert.InRange(Flagged(PlantedAtoms.WithNoise(repeated, jitter, seed: 1), Fresh), 0.02, 0.1);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.3)]
    [InlineData(0.6)]
    public void MissingValuesInTestRowsDoNotRaiseThem(double missing) =>
        Assert.InRange(
            Flagged(MadeUpTables.Clustered(800, Length, seed: 1), GeneratedRows.WithMissing(Fresh, missing, seed: 1)),
            0.025,
            0.08
        );

    [Fact]
    public void OverlappingWindowsDoNotRaiseThem()
    {
        static float[] Windows(int samples, int seed)
        {
            float[] series = Gaussian(samples, seed);
            for (int i = 1; i < samples; i++)
                series[i] += 0.8f * series[i - 1];
            return [.. Enumerable.Range(0, samples - 59).SelectMany(start => series[start..(start + 60)])];
        }

        // A history holds few independent windows, so each one's rate is far from exact.
        double[] rates =
        [
            .. Enumerable.Range(1, 6).Select(seed => Flagged(Windows(1500, seed), Windows(4000, ~seed), 60)),
        ];
        Assert.InRange(rates.Average(), 0.02, 0.08);
        Assert.InRange(rates.Max(), 0, 0.12);
    }

    [Fact]
    public void ASortedTableDoesNotLowerThem()
    {
        float[] sorted =
        [
            .. MadeUpTables
                .Clustered(900, Length, seed: 1)
                .Chunk(Length)
                .OrderBy(row => row[^1])
                .ThenBy(row => row[1] > 0)
                .SelectMany(row => row),
        ];

        Assert.InRange(Flagged(sorted, Fresh), 0.03, 0.07);
    }

    [Fact]
    public void AnAnomalyAmongFewTrainingRowsIsStillFlagged()
    {
        float[] rows = [.. Gaussian(120, seed: 1).SelectMany(load => (float[])[load, 2 * load, -load, load + 3])];
        rows = PlantedAtoms.WithNoise(rows, 0.05, seed: 2);
        rows[1] += 1.5f;
        Assert.Equal(1, Flagged(rows, rows[..4], length: 4));
    }

    [Fact]
    public void ANewCombinationOfFewRepeatedStatesIsFlagged()
    {
        float[] states = [.. Enumerable.Range(0, 600).SelectMany(row => (float[])[row % 2, row % 2, row % 3, row % 3])];

        Assert.Equal([false, true], Scores(states, [1, 1, 2, 2, 1, 0, 2, 2], 4).Select(score => score > 0.5));
    }

    [Theory]
    [InlineData(1e-6f)]
    [InlineData(1f)]
    public void AChangeInAConstantColumnOutranksEveryNormalRowInAnyUnit(float change)
    {
        float[] scores = Scores(
            MadeUpTables.Amounts(500, _ => 0, seed: 1),
            MadeUpTables.Amounts(300, row => row < 20 ? change : 0, seed: 2),
            7
        );

        Assert.True(scores[..20].Min() > Math.Max(scores[20..].Max(), 0.5));
    }

    [Fact]
    public void AnAnomalyInAColumnWithASmallUnitIsFound()
    {
        float[] small = Gaussian(500, seed: 3);

        float[] scores = Scores(
            MadeUpTables.Amounts(500, row => 0.5f * small[row], seed: 1),
            MadeUpTables.Amounts(300, row => row < 20 ? 4 : 0.5f * small[^(row + 1)], seed: 2),
            7
        );

        Assert.True(scores[..20].Min() > scores[20..].Max());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void NewWordsAreNotAnomaliesWhereTrainingRowsOftenHaveThem(int copies)
    {
        static float[] Documents(int count, int seed)
        {
            var random = new Numerics.SeededRandom(seed);
            return
            [
                .. Enumerable
                    .Range(0, count * 400)
                    .Select(i => random.NextDouble() < 0.8 / Math.Pow(1 + i % 400, 1.1) ? 1f : 0),
            ];
        }

        float[] training = [.. Enumerable.Repeat(Documents(300, seed: 1), copies).SelectMany(rows => rows)];

        Assert.InRange(Flagged(training, Documents(1000, seed: 2), 400), 0.02, 0.1);
    }
}
