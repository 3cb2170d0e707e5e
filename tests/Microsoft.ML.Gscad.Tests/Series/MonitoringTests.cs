using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>The manual's recipe: windows at stride 1, and the anomaly trainer.</summary>
public class MonitoringTests
{
    private const int Length = 48;
    private const int Fault = 1000;
    private static readonly MLContext Ml = new(seed: 1);
    private static readonly Lazy<AnomalyPredictionTransformer<GscadAnomalyModelParameters>> Model = new(() =>
        Ml.AnomalyDetection.Trainers.Gscad(contamination: 0.01).Fit(Windows(Readings(4000, seed: 1)))
    );

    [Theory]
    [InlineData("spike", 1)]
    [InlineData("shift", 200)]
    [InlineData("rhythm", 200)]
    [InlineData("stuck", 30)]
    public void AFaultGetsTheHighestScoreAndIsExplainedByItsSamples(string kind, int duration)
    {
        float[] series = Readings(2000, seed: 2);
        for (int time = Fault; time < Fault + duration; time++)
        {
            series[time] = kind switch
            {
                "spike" => series[time] + 15,
                "shift" => series[time] + 8,
                "rhythm" => (float)(series[time] - Rhythm(time) + Rhythm(1.5 * time)),
                _ => series[Fault],
            };
        }

        float[] scores = Scores(Model.Value, Windows(series));
        int end = Array.IndexOf(scores, scores.Max()) + Length - 1;
        Assert.True(scores.Max() > 0.5);
        Assert.InRange(end, Fault, Fault + duration + Length);

        // A shift in half of a window could as well be the opposite shift in the other half, so the fault covers a third at most.
        foreach (int before in (int[])[Length - 8, Length - 12, Length - 16])
        {
            float[] contributions = Model.Value.Model.Explain(series.AsSpan(Fault - before, Length));
            Assert.InRange(Array.IndexOf(contributions, contributions.Max()), before, before + duration - 1);
            Assert.Equal(scores[Fault - before], contributions.Sum(), 1e-4);
        }
    }

    [Fact]
    public void TheFalseAlarmRateIsTheContaminationAlthoughWindowsOverlap()
    {
        static double Flagged(int seed)
        {
            double level = 0;
            float[] series = Array.ConvertAll(Gaussian(6000, seed), step => (float)(level = 0.9 * level + step));
            var model = Ml.AnomalyDetection.Trainers.Gscad().Fit(Windows(series[..2000]));
            return Scores(model, Windows(series[2000..])).Average(score => score > 0.5 ? 1 : 0);
        }

        Assert.InRange(Enumerable.Range(1, 5).Average(Flagged), 0.025, 0.08);
    }

    [Fact]
    public void RunsThatRoundedReadingsAlwaysHaveAreNoAnomaly()
    {
        static float[] Rounded(int seed) => Array.ConvertAll(Readings(3000, seed), value => MathF.Round(value / 6));
        var model = Ml.AnomalyDetection.Trainers.Gscad().Fit(Windows(Rounded(1)));
        Assert.InRange(Scores(model, Windows(Rounded(2))).Average(score => score > 0.5 ? 1 : 0), 0.005, 0.1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AFaultInAChannelWithASmallUnitIsFoundByALoadedModel(bool isStuck)
    {
        static IDataView Channels(float[] large, float[] small) =>
            Ml.Data.ExtractWindows(
                Ml.Data.LoadFromEnumerable(large.Zip(small, (a, b) => new { A = 1000 * a, B = b / 1000 })),
                "Features",
                ["A", "B"],
                windowLength: 24
            );
        IDataView history = Channels(Readings(3000, seed: 1), Readings(3000, seed: 2));
        ITransformer model = Loaded(Saved(Ml.AnomalyDetection.Trainers.Gscad().Fit(history), history.Schema));
        float[] small = Readings(2000, seed: 4);
        for (int time = Fault; time < Fault + 20; time++)
            small[time] = isStuck ? small[Fault] : -small[time];

        float[] scores = Scores(model, Channels(Readings(2000, seed: 3), small));
        Assert.InRange(Array.IndexOf(scores, scores.Max()), Fault - 24, Fault + 20);
        Assert.InRange(scores.Max(), 0.6, 1);
    }

    private static double Rhythm(double time) => 10 * Math.Sin(time / 9) + 4 * Math.Sin(time / 4.1);

    private static float[] Readings(int length, int seed) =>
        PlantedAtoms.WithNoise(SeriesNoiseTests.Series(length, time => Rhythm(time)), 1, seed);

    private static IDataView Windows(float[] series) =>
        Ml.Data.ExtractWindows(
            Ml.Data.LoadFromEnumerable(series.Select(value => new { X = value })),
            "Features",
            "X",
            Length
        );

    private static float[] Scores(ITransformer model, IDataView windows) =>
        [.. model.Transform(windows).GetColumn<float>("Score")];
}
