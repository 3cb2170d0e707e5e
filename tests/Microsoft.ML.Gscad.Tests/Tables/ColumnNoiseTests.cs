using MathNet.Numerics.Distributions;
using Microsoft.ML.Gscad.Numerics;
using static Microsoft.ML.Gscad.Testing.GeneratedRows;

namespace Microsoft.ML.Gscad.Tests;

public class ColumnNoiseTests
{
    private const int Length = 80;

    private static readonly float[] Spectra = MadeUpTables.Spectra(400, Length, height: 300, seed: 1);

    private static float[] WithUnevenNoise(float[] clean) =>
        [
            .. clean
                .Zip(Gaussian(clean.Length, seed: 2))
                .Select((pair, i) => pair.First + pair.Second * MathF.Pow(20, i * 37 % Length / (float)Length)),
        ];

    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    public void CountsAreDenoised(double missing)
    {
        var random = new Random(1);
        float[] counts = Array.ConvertAll(Spectra, mean => (float)Poisson.Sample(random, mean));

        GscadDictionaryTransformer model = VectorData.Learn(WithMissing(counts, missing, seed: 1), Length);

        Assert.Equal(GscadScaling.Noise, model.Summary.Scaling);
        Assert.InRange(Gain(Spectra, counts, model.Denoise(counts)), 10, 15);
    }

    [Fact]
    public void EachSensorsNoiseIsFoundAndRemoved()
    {
        float[] clean = PlantedAtoms
            .Gaussian(Length, 3, 3, seed: 1)
            .Signals(500, 0, seed: 1)
            .Select(value => 100 * value)
            .ToArray();
        float[] noisy = WithUnevenNoise(clean);

        GscadDictionaryTransformer model = VectorData.Learn(noisy, Length);

        Assert.All(Enumerable.Range(0, Length), column =>
            Assert.InRange(model.ColumnScales[column] / MathF.Pow(20, column * 37 % Length / (float)Length), 0.85, 1.15)
        );
        Assert.InRange(Gain(clean, noisy, model.Denoise(noisy)), 15, 22);
        double addedNoise = Math.Sqrt(noisy.Zip(clean, (read, truth) => Math.Pow(read - truth, 2)).Average());
        Assert.InRange(model.Summary.NoiseStandardDeviation / addedNoise, 0.95, 1.05);
        Assert.Contains("in the input's units", model.Summary.ToString());
    }

    [Fact]
    public void AFlagAndAnUnrelatedColumnInAnotherUnitAreNotTakenForNoise()
    {
        float[] own = Gaussian(Spectra.Length, seed: 3);
        float[] table =
        [
            .. WithUnevenNoise(Spectra)
                .Select(
                    (value, i) =>
                        (i % Length) switch
                        {
                            0 => own[i] > 0 ? 5 : 0,
                            1 => 1e4f * own[i],
                            _ => value,
                        }
                ),
        ];

        GscadDictionaryTransformer model = VectorData.Learn(table, Length);

        Assert.Equal(GscadScaling.Noise, model.Summary.Scaling);
        Assert.All([0, 1], column =>
            Assert.InRange(
                RelativeError(table.Column(column, Length), model.Denoise(table).Column(column, Length)),
                0,
                0.05
            )
        );
    }

    [Fact]
    public void SpikesDoNotSpoilTheOtherRows()
    {
        float[] noisy = PlantedAtoms.WithNoise(Spectra, 10, seed: 1);
        float[] spiked = [.. noisy];
        var random = new SeededRandom(1);
        for (int row = 0; row < 400; row += 10)
            spiked[row * Length + random.Next(Length)] += 3000;

        GscadDictionaryTransformer model = VectorData.Learn(spiked, Length);

        Assert.Equal(GscadScaling.None, model.Summary.Scaling);
        Assert.Equal(
            Gain(Spectra, noisy, VectorData.Learn(noisy, Length).Denoise(noisy)),
            Gain(Spectra, noisy, model.Denoise(noisy)),
            0.5
        );
    }

    [Fact]
    public void SpectraKeepTheirUnitForFeaturesInAnyOrderUntilAColumnOfAnotherKindJoinsThem()
    {
        float[] noisy = PlantedAtoms.WithNoise(Spectra, 3, seed: 1);
        static GscadScaling Choice(IEnumerable<float> rows) =>
            VectorData
                .Learn([.. rows], Length, options =>
                    (options.Output, options.MaximumAtomCount) = (GscadOutput.Features, 8)
                )
                .Summary.Scaling;

        Assert.Equal(GscadScaling.None, Choice(noisy));
        Assert.Equal(GscadScaling.None, Choice(noisy.Select((_, i) => noisy[i - i % Length + i * 37 % Length])));
        Assert.Equal(
            GscadScaling.Columns,
            Choice(noisy.Select((value, i) => i % Length == 0 ? (value > 1 ? 0.1f : 0) : value))
        );
        Assert.Equal(GscadScaling.Columns, Choice(noisy.Select((value, i) => i % Length == 24 ? 100 * value : value)));
    }
}
