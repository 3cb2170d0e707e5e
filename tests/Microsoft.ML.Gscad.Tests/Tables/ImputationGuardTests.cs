using static Microsoft.ML.Gscad.Testing.GeneratedRows;

namespace Microsoft.ML.Gscad.Tests;

public class ImputationGuardTests
{
    private static readonly string[] Patterns =
    [
        "random",
        "most",
        "one value a row",
        "two blocks",
        "blocks with a shared column",
        "rare column",
    ];

    private static readonly int[] Lengths = [2, 3, 6, 20, 40, 140];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 36)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void NoPatternIsImputedWorseThanByColumnMeansOrOutOfRange(int seed)
    {
        var random = new Random(seed);
        int length = Lengths[(seed / 6 + seed) % 6];
        int rows = random.Next(60, 300);
        float[] whole = Table(rows, length, relatedness: seed / 6 % 3, random);
        float[] holed =
        [
            .. whole.Select(
                (value, i) => IsHidden(Patterns[seed % 6], i / length, i % length, length, random) ? float.NaN : value
            ),
        ];
        float[][] known =
        [
            .. Enumerable
                .Range(0, length)
                .Select(column => holed.Column(column, length).Where(float.IsFinite).ToArray()),
        ];
        int[] hidden =
        [
            .. Enumerable
                .Range(0, whole.Length)
                .Where(i =>
                    float.IsNaN(holed[i]) && holed.AsSpan(i / length * length, length).ContainsAnyExcept(float.NaN)
                ),
        ];
        double[] spreads =
        [
            .. Enumerable
                .Range(0, length)
                .Select(column =>
                    MathNet.Numerics.Statistics.Statistics.StandardDeviation(whole.Column(column, length))
                ),
        ];
        double Error(Func<int, double> estimate) =>
            Math.Sqrt(hidden.Average(i => Math.Pow((estimate(i) - whole[i]) / spreads[i % length], 2)));
        double[] means = [.. known.Select(values => values.Average(value => (double)value))];

        GscadDictionaryTransformer model = Learn(holed, length);

        Assert.All(
            [
                model.Apply(holed, length),
                model.Denoise(holed),
                model.WithOutput(GscadOutput.Denoised).Apply(holed, length),
            ],
            estimates =>
            {
                Assert.InRange(Error(i => estimates[i]) / Error(i => means[i % length]), 0, 1.02);
                Assert.All(hidden, i => Assert.InRange(estimates[i], known[i % length].Min(), known[i % length].Max()));
            }
        );
    }

    [Fact]
    public void ColumnsThatAreNeverSeenTogetherAreReported()
    {
        float[] holed = [.. Gaussian(900, seed: 1).Select((value, i) => i / 3 % 3 == i % 3 ? value + 50 : float.NaN)];
        var ml = new MLContext(seed: 1);
        List<string> messages = [];
        ml.Log += (_, entry) => messages.Add(entry.RawMessage);

        ml.Estimator(options => options.Output = GscadOutput.Filled).Fit(ml.Load(holed, 3));

        Assert.Contains(messages, message => message.Contains("measured in the same row"));
    }

    [Fact]
    public void AColumnThatTheSampleMissesStillGetsItsMean()
    {
        float[] rows = [.. Gaussian(40_000 * 3, seed: 1).Select((value, i) => i % 3 < 2 ? value : float.NaN)];
        (rows[302], rows[90_002]) = (700, 702);

        Assert.Equal(701, Learn(rows, 3).Apply([0, 1, float.NaN], 3)[2], 0.01);
    }

    [Theory]
    [InlineData(3, 1)]
    [InlineData(7, 2)]
    public void ImputedPartsAddUpToTheirTotal(int parts, int seed)
    {
        float[] table =
        [
            .. Gaussian(500 * parts, seed)
                .Select(value => 20 + 3 * value)
                .Chunk(parts)
                .SelectMany(row => row.Append(row.Sum())),
        ];
        float[] holed = WithMissing(table, 0.1, seed);

        float[] filled = Learn(holed, parts + 1).Apply(holed, parts + 1);

        double[] misfits =
        [
            .. filled.Chunk(parts + 1).Select(row => (double)Math.Abs(row[..^1].Sum() - row[^1])).Order(),
        ];
        Assert.InRange(misfits[^5], 0, 0.01);
    }

    [Fact]
    public void SkewedAmountsAreImputedOnTheScaleOfTheirLogarithms()
    {
        float[] common = Gaussian(800, seed: 1);
        float[] table =
        [
            .. Gaussian(800 * 4, seed: 2).Select((own, i) => MathF.Exp(3 + 1.5f * common[i / 4] + 0.3f * own)),
        ];
        float[] holed = WithMissing(table, 0.1, seed: 1);

        float[] filled = Learn(holed, 4).Apply(holed, 4);

        // The best possible is 0.3 · √(4/3) = 0.35.
        double error = Math.Sqrt(
            table
                .Index()
                .Where(cell => float.IsNaN(holed[cell.Index]))
                .Average(cell => Math.Pow(Math.Log(filled[cell.Index] / cell.Item), 2))
        );
        Assert.InRange(error, 0.3, 0.4);
    }

    private static GscadDictionaryTransformer Learn(float[] rows, int length) =>
        VectorData.Learn(rows, length, options => options.Output = GscadOutput.Filled);

    /// <summary>Columns of different levels and units, which share none, some or most of their variance.</summary>
    private static float[] Table(int rows, int length, int relatedness, Random random)
    {
        float[] common = Gaussian(rows, random.Next());
        (float Level, float Unit)[] columns =
        [
            .. Enumerable
                .Range(0, length)
                .Select(_ => ((float)random.Next(-1000, 1000), MathF.Exp(4 * random.NextSingle()))),
        ];
        return
        [
            .. Gaussian(rows * length, random.Next())
                .Select(
                    (own, i) =>
                        columns[i % length].Level + columns[i % length].Unit * (own + relatedness * common[i / length])
                ),
        ];
    }

    private static bool IsHidden(string pattern, int row, int column, int length, Random random) =>
        pattern switch
        {
            "random" => random.NextDouble() < 0.2,
            "most" => random.NextDouble() < 0.75,
            "one value a row" => length <= 6 ? column != row % length : column % 5 != row % 5,
            "two blocks" => column % 2 == row % 2,
            "blocks with a shared column" => column > 0 && column % 2 == row % 2,
            _ => column == 0 && row % 10 > 0,
        };
}
