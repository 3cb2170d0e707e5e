using Microsoft.ML.Data;
using static Microsoft.ML.Gscad.Tests.ChannelData;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class SeriesAnomalyTests
{
    private const int Start = 700;
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData("spike", 1)]
    [InlineData("shift", 200)]
    [InlineData("rhythm", 200)]
    [InlineData("stuck", 40)]
    public void AFaultOfOneChannelIsOneEventThatEndsWithIt(string kind, int duration)
    {
        static double Rhythm(double time) => 10 * Math.Sin(time / 9) + 4 * Math.Sin(time / 4.1);
        float[] Readings(int seed) =>
            PlantedAtoms.WithNoise(SeriesNoiseTests.Series(3000, time => Rhythm(time)), 1, seed);
        IDataView Of(float[] samples) =>
            _ml.Data.LoadFromEnumerable(samples.Select(value => new { X = value }).ToArray());
        float[] series = Readings(seed: 2);
        for (int time = Start; time < Start + duration; time++)
        {
            series[time] = kind switch
            {
                "spike" => series[time] + 15,
                "shift" => series[time] + 8,
                "rhythm" => (float)(series[time] - Rhythm(time) + Rhythm(1.5 * time)),
                _ => series[Start],
            };
        }

        GscadEvent found = Assert.Single(
            _ml.Transforms.GscadSeriesAnomalies("Score", ["X"]).Fit(Of(Readings(seed: 1))).FindEvents(Of(series))
        );
        Assert.InRange(found.Start, Start, Start + 10);
        Assert.InRange(found.End, Start + duration - 10, Start + duration + 10);
    }

    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0.97, 0)]
    [InlineData(0.9, 0.1)]
    public void FaultsThatShowOnlyAgainstOtherChannelsAreFoundInTheTrainingData(double memory, double missingFraction)
    {
        float[][] channels = WithNoise(Clean(3000, areRelated: true, seed: 1, memory), 0.1, seed: 1);
        float[][] other = WithNoise(Clean(3000, areRelated: true, seed: 2, memory), 0.1, seed: 2);
        for (int time = Start; time < Start + 40; time++)
        {
            channels[0][time] += 0.7f * Unit(0);
            channels[3][time + 1000] = other[3][time];
        }

        IDataView data = View(
            _ml,
            [.. channels.Select((samples, channel) => GeneratedRows.WithMissing(samples, missingFraction, channel))]
        );
        IReadOnlyList<GscadEvent> events = _ml
            .Transforms.GscadSeriesAnomalies("Score", Names)
            .Fit(data)
            .FindEvents(data);

        Assert.Equal(["A", "D"], events.Select(found => found.Channel));
        Assert.All(events, found => Assert.InRange(found.Start % 1000, Start, Start + 10));
        Assert.All(events, found => Assert.InRange(found.End % 1000, Start + 30, Start + 50));
    }

    [Fact]
    public void AMonitorALoadedModelAndAShorterInputGiveTheSameScores()
    {
        float[][] channels = WithNoise(Clean(800, areRelated: true, seed: 1), 0.1, seed: 1);
        (channels[1][500], channels[2][20], channels[0][30]) = (100, float.NaN, float.PositiveInfinity);
        IDataView data = View(_ml, channels);
        GscadSeriesAnomaliesTransformer model = _ml.Transforms.GscadSeriesAnomalies("Score", Names).Fit(data);
        IDataView scored = Loaded(Saved(model, data.Schema)).Transform(data);
        GscadSeriesMonitor monitor = model.CreateMonitor();
        (float Score, bool, string)[] pushed =
        [
            .. Enumerable.Range(0, 800).Select(time => monitor.Push([.. channels.Select(samples => samples[time])])),
        ];

        Assert.Equal(
            pushed,
            scored
                .GetColumn<float>("Score")
                .Zip(scored.GetColumn<bool>("PredictedLabel"), scored.GetColumn<string>("Channel"))
        );
        Assert.Equal(
            pushed[..490].Select(verdict => verdict.Score),
            model.Transform(_ml.Data.TakeRows(data, 490)).GetColumn<float>("Score")
        );
        Assert.Equal((pushed.Max(verdict => verdict.Score), true, "B"), pushed[500]);
        Assert.True(float.IsNaN(monitor.Push(float.NaN, float.NaN, float.NaN, float.NaN).Score));
        AssertRefused<ArgumentException>(() => monitor.Push(1, 2), "A, B, C, D");
        AssertRefused<InvalidOperationException>(
            () => ((ITransformer)model).GetRowToRowMapper(data.Schema),
            "CreateMonitor"
        );
    }

    [Fact]
    public void EachInterleavedSeriesIsPredictedFromItsOwnPast()
    {
        float[][][] series =
        [
            Clean(1000, areRelated: false, seed: 1, memory: 0.995),
            Clean(1000, areRelated: false, seed: 2, memory: 0.995),
        ];
        series[1][2][400] += Unit(2);
        IDataView data = View(
            _ml,
            [
                .. Enumerable
                    .Range(0, 4)
                    .Select(channel =>
                        Enumerable.Range(0, 2000).Select(row => series[row % 2][channel][row / 2]).ToArray()
                    ),
            ],
            row => $"{row % 2}"
        );

        GscadEvent found = _ml
            .Transforms.GscadSeriesAnomalies("Score", Names, new() { KeyColumnName = "Key" })
            .Fit(data)
            .FindEvents(data)
            .MaxBy(found => found.Score);
        Assert.Equal((801, "C"), (found.Start, found.Channel));
    }

    [Fact]
    public void AGivenContaminationIsTheFractionOfNormalSamplesThatIsFlagged()
    {
        IDataView Rows(int seed) => View(_ml, WithNoise(Clean(4000, areRelated: true, seed, memory: 0.8), 0.2, seed));
        double Flagged(double? contamination) =>
            _ml
                .Transforms.GscadSeriesAnomalies("Score", Names, new() { Contamination = contamination })
                .Fit(Rows(1))
                .Transform(Rows(2))
                .GetColumn<bool>("PredictedLabel")
                .Average(flag => flag ? 1 : 0);

        Assert.InRange(Flagged(0.05), 0.035, 0.07);
        Assert.InRange(Flagged(null), 0, 0.001);
    }

    [Fact]
    public void AnyShortOrDegenerateSeriesGivesScoresFromZeroToOne() =>
        ForAll(CsCheck.Gen.Select(CsCheck.Gen.Int[1, 80], CsCheck.Gen.Int[0, 99]), 60, drawn =>
        {
            (int length, int seed) = drawn;
            float[] values = Gaussian(length, seed);
            IDataView data = View(_ml, [values, values, new float[length], Array.ConvertAll(values, value => value > 1
                            ? 1e30f
                        : value > 0 ? float.NaN
                        : 0)]);
            Assert.All(
                _ml.Transforms.GscadSeriesAnomalies("Score", Names).Fit(data).Transform(data).GetColumn<float>("Score"),
                score => Assert.InRange(score, 0, 1)
            );
        });
}
