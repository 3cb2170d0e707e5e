using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Tests;

public class SeriesDenoisingTests
{
    private const double Noise = 0.15;
    private static readonly float[] Clean = Pulses(4000);
    private static readonly float[] Noisy = PlantedAtoms.WithNoise(Clean, Noise, seed: 1);
    private static readonly Lazy<DenoisedSeries> Result = new(() => GscadSeries.Denoise(Noisy));
    private static readonly Lazy<GscadDenoiseSeriesTransformer> Model = new(() => Fit(Noisy));

    [Fact]
    public void FindsTheNoiseAndBeatsEveryMovingAverage()
    {
        double bestAverage = Enumerable
            .Range(1, 10)
            .Max(reach =>
                Gain([
                    .. Noisy.Select(
                        (_, time) =>
                            Noisy[Math.Max(time - reach, 0)..Math.Min(time + reach + 1, Noisy.Length)].Average()
                    ),
                ])
            );
        Assert.InRange(Result.Value.NoiseStandardDeviation / Noise, 0.9, 1.1);
        Assert.True(Gain(Result.Value.Values) > bestAverage + 3, $"{Gain(Result.Value.Values)} against {bestAverage}");
    }

    [Fact]
    public void TheTransformAndThePlainCallAgreeOnAnyNumberOfThreads()
    {
        float[] noisy = PlantedAtoms.WithNoise(Pulses(2 * ChunkDenoiser.Length + 5), Noise, seed: 2);
        float[] plain = GscadSeries.Denoise(noisy, new() { WindowLength = 32, NumberOfThreads = 1 }).Values;
        Assert.Equal(plain, Apply(Fit(noisy, new() { WindowLength = 32, NumberOfThreads = 3 }), noisy)[0]);
    }

    [Fact]
    public void NoSeamShowsBetweenChunks()
    {
        // A shift by whole strides moves the seam, and no window.
        const int Shift = 1024;
        float[] series = PlantedAtoms.WithNoise(Pulses(ChunkDenoiser.Length + 4000), Noise, seed: 2);
        float[][] results = Apply(Model.Value, series, series[Shift..]);
        AssertClose(results[0][(2 * Shift)..], results[1][Shift..], 1e-4);
    }

    [Fact]
    public void SteadyTonesGetLongerWindowsAndGivenValuesAreKept()
    {
        float[] tones =
        [
            .. Enumerable.Range(0, 4000).Select(time => MathF.Sin(0.31f * time) + MathF.Sin(0.83f * time)),
        ];
        float[] noisy = PlantedAtoms.WithNoise(tones, 0.5, seed: 1);
        DenoisedSeries chosen = GscadSeries.Denoise(noisy);
        DenoisedSeries given = GscadSeries.Denoise(noisy, new() { WindowLength = 50, NoiseStandardDeviation = 0.51 });
        Assert.Equal((50, 0.51), (given.WindowLength, given.NoiseStandardDeviation));
        Assert.True(chosen.WindowLength > 64);
        Assert.True(
            GeneratedRows.Gain(tones, noisy, chosen.Values) > GeneratedRows.Gain(tones, noisy, given.Values) + 2
        );
    }

    [Theory]
    [InlineData(1, 10_000, 0.05)]
    [InlineData(1e-20, 0, 0)]
    [InlineData(1e20, 0, 0)]
    public void DriftAndUnitsCostLittle(double scale, double level, double slope)
    {
        double Drift(int time) => level + slope * time;
        float[] result = GscadSeries
            .Denoise([.. Noisy.Select((value, time) => (float)(scale * value + Drift(time)))])
            .Values;
        double gain = Gain([.. result.Select((value, time) => (float)((value - Drift(time)) / scale))]);
        Assert.True(gain > Gain(Result.Value.Values) - 1, $"{gain} against {Gain(Result.Value.Values)}");
    }

    [Fact]
    public void CleanPulsesStepsAndRampsComeBackNearlyUnchanged()
    {
        float[] levels = Gaussian(20, seed: 1);
        float[] steps = [.. Enumerable.Range(0, 1500).Select(time => levels[time / 77])];
        float[] ramp = [.. Enumerable.Range(0, 1000).Select(time => (float)time)];
        Assert.All([Clean[..1500], steps, ramp], series =>
            Assert.InRange(RelativeError(series, GscadSeries.Denoise(series).Values), 0, 0.005)
        );
    }

    [Theory]
    [InlineData(0.002, 3)]
    [InlineData(0.3, 1.5)]
    public void MissingValuesAreImputedBetterThanByLinearInterpolation(double fraction, double leastGain)
    {
        float[] holed = GeneratedRows.WithMissing(Noisy, fraction, seed: 3);
        holed.AsSpan(1000, 10).Fill(float.NaN);
        holed[2000] = float.PositiveInfinity;
        float[] lines = [.. holed];
        MissingSamples.Mark(lines);
        MissingSamples.Bridge(lines);
        float[] WhereMissing(float[] series) => [.. series.Where((_, time) => !float.IsFinite(holed[time]))];

        float[] result = GscadSeries.Denoise(holed).Values;
        Assert.True(GeneratedRows.Gain(WhereMissing(Clean), WhereMissing(lines), WhereMissing(result)) > leastGain);
        Assert.True(GeneratedRows.Gain(Clean, lines, result) > 3);
    }

    [Fact]
    public void EveryOtherSampleMissingIsImputedAtLeastAsWellAsByLinearInterpolation()
    {
        float[] holed = [.. Noisy.Select((value, time) => time % 2 == 0 ? value : float.NaN)];
        float[] lines = [.. holed];
        MissingSamples.Bridge(lines);
        Assert.True(GeneratedRows.Gain(Clean, lines, GscadSeries.Denoise(holed).Values) > 0);
    }

    [Theory]
    [InlineData(-9999)]
    [InlineData(1e36)]
    public void AGlitchIsKeptAndHarmsNoOtherSample(float glitch)
    {
        float[] series = [.. Noisy];
        series[777] = glitch;
        float[] result = GscadSeries.Denoise(series).Values;
        Assert.Equal(1, result[777] / glitch, 1e-3);
        result[777] = Noisy[777];
        Assert.True(
            Gain(result) > Gain(Result.Value.Values) - 2,
            $"{Gain(result)} against {Gain(Result.Value.Values)}"
        );
    }

    [Fact]
    public void ALongRunOfMissingValuesIsImputedWithinTheSeriesRange()
    {
        float[] holed =
        [
            float.NaN,
            .. Noisy[..500],
            .. Enumerable.Repeat(float.NaN, 3 * ChunkDenoiser.Length),
            .. Noisy[..500],
            float.NaN,
        ];
        float[] filled = Apply(Model.Value, holed)[0];
        Assert.All([filled.Min(), filled.Max()], value => Assert.InRange(value, Noisy.Min(), Noisy.Max()));
        Assert.Equal(Clean.Average(), filled[filled.Length / 2], 0.3);
    }

    [Fact]
    public void UnusualRowsGetSensibleResults()
    {
        float[] flat = [.. Enumerable.Repeat(0.1f, 300)];
        float[][] results = Apply(
            Model.Value,
            [],
            null,
            [3],
            flat,
            [float.NaN, float.NaN],
            Noisy[..40],
            [3e38f, -3e38f, 3e38f]
        );
        Assert.Equal(
            [
                [],
                [],
                [3],
                flat,
                [float.NaN, float.NaN],
            ],
            results[..5]
        );
        Assert.True(GeneratedRows.Gain(Clean[..40], Noisy[..40], results[5]) > 0);
        Assert.All(results[6], value => Assert.True(float.IsFinite(value)));

        Assert.Empty(GscadSeries.Denoise([]).Values);
        Assert.Equal([2, 2, 2], GscadSeries.Denoise([2, float.NaN, 2]).Values);
    }

    [Fact]
    public void ManyShortSeriesAreLearnedFromTogether()
    {
        float[][] rows = [.. Noisy.Chunk(20)];
        var ml = new MLContext();
        GscadDenoiseSeriesTransformer model = ml.Transforms.GscadDenoiseSeries("Y", "X").Fit(Load(rows));
        Assert.InRange(model.WindowLength, 8, 20);
        Assert.True(Gain([.. Apply(model, rows).SelectMany(row => row)]) > 3);
    }

    [Fact]
    public void WhatCannotBeDoneIsRefused()
    {
        var ml = new MLContext();
        AssertRefused<InvalidOperationException>(() => GscadSeries.Denoise([float.NaN, float.NaN]), "NaN");
        AssertRefused<InvalidOperationException>(
            () => GscadSeries.Denoise(Noisy.AsSpan(0, 20)),
            "too little",
            "longer"
        );
        AssertRefused<InvalidOperationException>(
            () => GscadSeries.Denoise(Noisy.AsSpan(0, 90), new() { WindowLength = 100 }),
            "WindowLength"
        );
        AssertRefused<InvalidOperationException>(() => Fit([1, 1, 1]), "'X'", "flat");
        AssertRefused<ArgumentOutOfRangeException>(() => Fit(Noisy, new() { WindowLength = 1 }), "WindowLength");
        AssertRefused<ArgumentOutOfRangeException>(
            () => Fit(Noisy, new() { NoiseStandardDeviation = 0 }),
            "NoiseStandardDeviation"
        );

        AssertRefused<NotSupportedException>(
            () => ml.Model.ConvertToOnnx(Model.Value, ml.Load(Noisy, 100), new MemoryStream()),
            nameof(GscadDenoiseSeriesTransformer),
            "'Y'"
        );
        Assert.ThrowsAny<OperationCanceledException>(() =>
            GscadSeries.Denoise(Noisy, new() { CancellationToken = new(canceled: true) })
        );
    }

    [Fact]
    public void TheSampleIsBoundedAndDrawnFromEverywhere()
    {
        var sample = new SeriesSample(capacity: 10_000, longestStretch: 100, seed: 1);
        sample.Add([.. Enumerable.Range(0, 1_000_000).Select(time => (float)time)]);
        float[][] stretches = sample.Stretches();
        Assert.Equal(10_000, stretches.Sum(stretch => stretch.Length));
        Assert.InRange(stretches.Count(stretch => stretch[0] < 500_000), 35, 65);
    }

    /// <summary>Sharp pulses, at a pace that varies.</summary>
    private static float[] Pulses(int length) =>
        [
            .. Enumerable
                .Range(0, length)
                .Select(time => (time / 70.0 + Math.Sin(time / 300.0)) % 1)
                .Select(phase =>
                    (float)(2 * Math.Exp(-Math.Pow((phase - 0.3) / 0.03, 2)) + 0.5 * Math.Sin(2 * Math.PI * phase))
                ),
        ];

    private static double Gain(float[] estimate) => GeneratedRows.Gain(Clean, Noisy, estimate);

    private static IDataView Load(params float[][] rows) =>
        new MLContext().Data.LoadFromEnumerable(rows.Select(row => new VectorRow { X = row }));

    private static GscadDenoiseSeriesTransformer Fit(float[] series, SeriesDenoisingOptions options = null) =>
        new MLContext().Transforms.GscadDenoiseSeries("Y", "X", options).Fit(Load(series));

    private static float[][] Apply(ITransformer model, params float[][] rows) =>
        [.. model.Transform(Load(rows)).GetColumn<float[]>("Y")];
}
