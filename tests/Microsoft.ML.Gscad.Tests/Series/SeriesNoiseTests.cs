using CsCheck;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Tests;

public class SeriesNoiseTests
{
    private static readonly float[] Smooth = Series(3000, time =>
        Math.Sin(time / 17.0) + 0.7 * Math.Sin(time / 41.0 + 1)
    );

    [Fact]
    public void NoSeriesIsMadeWorse()
    {
        static Gen<TValue> OneOf<TValue>(params TValue[] values) =>
            Gen.Int[0, values.Length - 1].Select(index => values[index]);
        var cases = Gen.Select(
            Gen.Double[Math.Log(30), Math.Log(5000)].Select(log => (int)Math.Exp(log)),
            Gen.Int[0, 3],
            Gen.Double[0, 1],
            OneOf(0, 0, -3, 6),
            OneOf(0, 0, 1, -4),
            OneOf(0.01, 0.05, 0.3, 1),
            Gen.Int[1, 1000]
        );
        ForAll(cases, 120, drawn =>
        {
            (int length, int shape, double periodFraction, int trend, int step, double noise, int seed) = drawn;
            int period = (int)(2 * Math.Pow(Math.Min(length / 3, 200) / 2.0, periodFraction));
            float[] cycle = Cycle(shape, period, seed);
            float[] clean = Series(length, time =>
                cycle[time % period] + (double)trend * time / length + (time > seed % length ? step : 0)
            );
            Assert.InRange(Gain(clean, PlantedAtoms.WithNoise(clean, noise, seed + 1)), -0.5, 40);
        });
    }

    [Theory]
    [InlineData(78, 7)]
    [InlineData(35, 7)]
    [InlineData(60, 12)]
    [InlineData(84, 24)]
    [InlineData(30, 4)]
    public void AShortPeriodicSeriesGains(int length, int period)
    {
        for (int shape = 0; shape < 3; shape++)
        {
            float[] cycle = Cycle(shape, period, seed: length);
            float[] clean = Series(length, time => 20 + 10 * cycle[time % period]);
            Assert.InRange(Gain(clean, PlantedAtoms.WithNoise(clean, 1, seed: shape + 1)), 1, 20);
        }
    }

    [Theory]
    [InlineData(0.25, 0.03)]
    [InlineData(0.4, 0.1)]
    public void RoundedReadingsGain(double step, double noise)
    {
        float[] readings = PlantedAtoms.WithNoise(Smooth, noise, seed: 1);
        Assert.InRange(Gain(Smooth, Series(readings.Length, time => step * Math.Round(readings[time] / step))), 8, 30);
    }

    [Theory]
    [InlineData(0.05, 1, 7)]
    [InlineData(3, 60, 12)]
    public void CountsGainAndKeepTheirMean(double lowest, double height, double leastGain)
    {
        var random = new Random(1);
        float[] rates = Series(4000, time => lowest + height * Math.Pow(Math.Sin(time / 70.0), 6));
        float[] counts = Array.ConvertAll(rates, rate => (float)Poisson.Sample(random, rate));
        DenoisedSeries result = GscadSeries.Denoise(counts);
        Assert.InRange(GeneratedRows.Gain(rates, counts, result.Values), leastGain, 30);
        Assert.InRange(result.Values.Average() / counts.Average(), 0.95, 1.05);
        Assert.InRange(result.Values.Min(), 0, lowest + 1);
        Assert.Contains("counts", result.Report);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void NoiseThatWasLowPassFilteredIsRemoved(int width)
    {
        static float[] Averaged(float[] values, int width) =>
            Series(values.Length - width, time => values[time..(time + width)].Average());
        float[] noise = Averaged(Averaged(Gaussian(Smooth.Length + 2 * width, seed: 1), width), width);
        float[] noisy = Series(Smooth.Length, time => Smooth[time] + 0.3 * noise[time]);
        DenoisedSeries result = GscadSeries.Denoise(noisy);
        Assert.InRange(GeneratedRows.Gain(Smooth, noisy, result.Values), 6, 30);
        Assert.Contains("low-pass", result.Report);
    }

    [Fact]
    public void SpikesAreKeptAndCostTheirNeighboursNothing()
    {
        float[] noisy = PlantedAtoms.WithNoise(Smooth, 0.2, seed: 1);
        var random = new Random(2);
        int[] spikes = [700, 701, .. Enumerable.Range(0, 30).Select(_ => random.Next(10, noisy.Length - 10))];
        float[] spiked = Series(noisy.Length, time => noisy[time] + (spikes.Contains(time) ? 9 - time % 2 * 16 : 0));
        float[] result = GscadSeries.Denoise(spiked).Values;
        float[] Others(float[] series) => [.. series.Where((_, time) => !spikes.Contains(time))];
        Assert.All(spikes, time => Assert.Equal(spiked[time], result[time]));
        Assert.InRange(
            GeneratedRows.Gain(Others(Smooth), Others(noisy), Others(result)) - Gain(Smooth, noisy),
            -0.5,
            3
        );
    }

    [Fact]
    public void CleanSignalsStayClean()
    {
        float[] breath = Gaussian(4002, seed: 1);
        double Beat(double phase) =>
            Math.Exp(-Math.Pow((phase - 0.3) / 0.02, 2)) + 0.3 * Math.Exp(-Math.Pow((phase - 0.6) / 0.08, 2));
        double Voice(int time) =>
            Enumerable
                .Range(1, 12)
                .Sum(harmonic => Math.Sin(harmonic * (0.11 * time + 9 * Math.Sin(time / 200.0))) / harmonic);
        float[][] signals =
        [
            Series(4000, time => Beat((time / 130.0 + 0.4 * Math.Sin(time / 400.0)) % 1) + Math.Sin(time / 300.0)),
            Series(4000, time => Math.Pow(Math.Max(Math.Sin(time / 150.0), 0), 2) * (Voice(time) + 0.1 * breath[time])),
            Series(300, time => Math.Sin(Math.PI * 0.45 * time * time / 300)),
            Series(5000, time => Math.Sin(Math.PI * 0.15 * time * time / 5000) + 3 * Math.Sin(time / 20.0)),
            Series(1000, time => time / 37 % 2),
        ];
        Assert.All(signals, clean =>
            Assert.InRange(
                clean.Zip(GscadSeries.Denoise(clean).Values, (before, after) => before - after).RootMeanSquare(),
                0,
                0.005 * clean.StandardDeviation()
            )
        );
    }

    [Fact]
    public void TheLogSaysWhyLessOrNothingWasRemoved()
    {
        static string Warnings(float[] series)
        {
            var ml = new MLContext();
            string warnings = "";
            ml.Log += (_, entry) => warnings += entry.Kind == Runtime.ChannelMessageKind.Warning ? entry.Message : "";
            ml.Transforms.GscadDenoiseSeries("X").Fit(ml.Load(series, series.Length));
            return warnings;
        }

        Assert.Contains("no noise was found", Warnings(Smooth));
        Assert.Contains("uncertain", Warnings(PlantedAtoms.WithNoise(Smooth[..100], 0.2, seed: 1)));
        Assert.Empty(Warnings(PlantedAtoms.WithNoise(Smooth, 0.2, seed: 1)));
    }

    internal static float[] Series(int length, Func<int, double> sample) =>
        [.. Enumerable.Range(0, length).Select(time => (float)sample(time))];

    private static float[] Cycle(int shape, int period, int seed) =>
        shape switch
        {
            0 => Gaussian(period, seed),
            1 => Series(period, phase => phase < 0.7 * period - 0.5 ? 1 : -1),
            2 => Series(period, phase => 1.4 * Math.Cos(2 * Math.PI * phase / period)),
            _ => Series(period, phase => 3.0 * phase / period),
        };

    private static double Gain(float[] clean, float[] noisy) =>
        GeneratedRows.Gain(clean, noisy, GscadSeries.Denoise(noisy).Values);

    [Theory]
    [InlineData(123_456_790, 1)]
    [InlineData(123_456_790, 5)]
    [InlineData(987_654_300, 40)]
    public void AnOffsetThatLeavesAFloatFewLevelsIsNotTakenForCounts(double offset, double height)
    {
        float[] series =
        [
            .. Gaussian(2000, seed: 1)
                .Select((noise, i) => (float)(offset + height * (Math.Sin(i / 30.0) + 0.1 * noise) + 1.5)),
        ];

        DenoisedSeries denoised = GscadSeries.Denoise(series);

        Assert.DoesNotContain("counts", denoised.Report);
        Assert.InRange(denoised.NoiseStandardDeviation, 0, series.Max() - series.Min());
    }
}
