using Microsoft.ML.Gscad.Coding;
using static Microsoft.ML.Gscad.Testing.GeneratedRows;

namespace Microsoft.ML.Gscad.Tests;

public class DenoisedOutputTests
{
    private const int Length = 48;

    private static float[] WithoutAtoms(GscadDictionaryTransformer model, float[] signals) =>
        RowBatches.Denoise(
            model.Model with
            {
                Denoiser = model.Model.Denoiser with { AtomWeight = 0, ImputationAtomWeight = 0 },
            },
            signals,
            null
        );

    private static IEnumerable<float> Interpolated(float[] row)
    {
        int[] known = [.. Enumerable.Range(0, row.Length).Where(i => !float.IsNaN(row[i]))];
        var line = MathNet.Numerics.Interpolate.Linear(known.Select(i => (double)i), known.Select(i => (double)row[i]));
        return row.Select((_, i) => (float)line.Interpolate(Math.Clamp(i, known[0], known[^1])));
    }

    [Theory]
    [InlineData(1000, Length)]
    [InlineData(60, 200)]
    [InlineData(700, 600)]
    public void GaussianCurvesComeCloseToTheTrueWienerFilter(int rows, int length)
    {
        const double Noise = 0.15;
        float[] clean = Curves(rows, length, decay: 2, seed: 1);
        float[] noisy = PlantedAtoms.WithNoise(clean, Noise, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(noisy, length, options => options.InitialAtomCount = 16);

        // The filter that knows the covariance, and the r·m values that any estimate of its r directions must spend.
        double[] gains =
        [
            .. Enumerable
                .Range(1, Math.Min(length, 64))
                .Select(k => Math.Pow(k, -4) * length / (k == 1 ? 1 : 2))
                .Select(variance => variance / (variance + Noise * Noise)),
        ];
        double bound = -10 * Math.Log10(gains.Sum() / length + (1 + gains.Sum()) / rows);
        Assert.True(Gain(clean, noisy, model.Denoise(noisy)) > bound - 0.7);
        Assert.InRange(model.Summary.NoiseStandardDeviation / Noise, 0.95, 1.05);
    }

    [Fact]
    public void AtomsAndPriorTogetherBeatEitherOnNewRows()
    {
        GscadDictionaryTransformer model = VectorData.Learn(
            PlantedAtoms.WithNoise(Beats(2000, Length, seed: 1), 0.4, seed: 1),
            Length
        );
        float[] clean = Beats(500, Length, seed: 2);
        float[] noisy = PlantedAtoms.WithNoise(clean, 0.4, seed: 2);
        double together = Gain(clean, noisy, model.Denoise(noisy));
        Assert.True(together > Gain(clean, noisy, WithoutAtoms(model, noisy)) + 0.3);
        Assert.True(together > Gain(clean, noisy, model.Reconstruct(model.Encode(noisy))));
        Assert.InRange(model.Summary.NoiseStandardDeviation / 0.4, 0.9, 1.1);
    }

    [Theory]
    [InlineData(64, 10, 50)]
    [InlineData(64, 10, 300)]
    [InlineData(20, 50, 2500)]
    public void OnPlantedRowsItIsTheReconstructionFromTheTrueNumberOfAtoms(int length, int count, int rows)
    {
        float[] clean = PlantedAtoms.Gaussian(length, count, 3, seed: 1).Signals(rows, 0, seed: 1);
        float[] noisy = PlantedAtoms.WithNoise(clean, 0.04, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(noisy, length);
        float[] denoised = model.Denoise(noisy);
        Assert.Equal(count, model.Dictionary.AtomCount);
        Assert.InRange(RelativeError(model.Reconstruct(model.Encode(noisy)), denoised), 0, 1e-6);
        Assert.True(Gain(clean, noisy, denoised) > 5);
        Assert.InRange(model.Summary.NoiseStandardDeviation / 0.04, 0.9, 1.15);
    }

    [Theory]
    [InlineData(5000, 12)]
    [InlineData(3000, 64)]
    public void DetailThatLooksLikeNoiseIsNotMadeWorseAndTheLogSaysSo(int rows, int length)
    {
        // Even the weakest component has more variance than the noise.
        float[] clean = Curves(rows, length, decay: 0.8, seed: 3);
        float[] noisy = PlantedAtoms.WithNoise(clean, 0.17, seed: 3);
        var ml = new MLContext(seed: 1);
        List<string> log = [];
        ml.Log += (_, entry) => log.Add(entry.RawMessage);
        Assert.True(Gain(clean, noisy, ml.Estimator().Fit(ml.Load(noisy, length)).Denoise(noisy)) > 0);
        Assert.Contains(log, line => line.Contains("hard to tell"));
    }

    [Fact]
    public void GivenNoiseIsRemovedEvenWhereTheSpectrumHidesIt()
    {
        float[] clean = Curves(500, 12, decay: 0.5, seed: 3);
        float[] noisy = PlantedAtoms.WithNoise(clean, 0.2, seed: 3);
        Assert.True(
            Gain(
                clean,
                noisy,
                VectorData.Learn(noisy, 12, options => options.NoiseStandardDeviation = 0.2).Denoise(noisy)
            ) > 0
        );
    }

    [Fact]
    public void CleanRowsOfLowRankComeBackAsTheyAre()
    {
        float[] clean = PlantedAtoms.Gaussian(Length, 5, 5, seed: 1).Signals(400, 0, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(clean, Length);
        Assert.InRange(RelativeError(clean, model.Denoise(clean)), 0, 1e-4);
        Assert.InRange(model.Summary.NoiseStandardDeviation, 0, 1e-3);
    }

    [Theory]
    [InlineData(1f)]
    [InlineData(1e30f)]
    public void ARowUnlikeAnyTrainingRowIsKept(float size)
    {
        float[] strange = [.. Gaussian(100, seed: 9).Select(value => size * value)];
        Assert.InRange(RelativeError(strange, BarModel.Denoise(strange)), 0, 0.01);
    }

    [Fact]
    public void HalfOfEachRowIsImputedWithinTheDatasRange()
    {
        float[] whole = Beats(600, Length, seed: 1);
        float[] holed = WithMissing(whole, 0.5, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(holed, Length);
        float[] reconstruction = model.Reconstruct(model.Encode(holed));
        double byLines = RelativeError(whole, [.. holed.Chunk(Length).SelectMany(Interpolated)]);
        double byModelOfWholeRows = RelativeError(whole, VectorData.Learn(whole, Length).Denoise(holed));
        Assert.InRange(RelativeError(whole, model.Denoise(holed)), 0, Math.Min(byLines, 1.25 * byModelOfWholeRows));
        Assert.InRange(RelativeError(whole, reconstruction), 0, byLines);
        Assert.InRange(Numerics.Vectors.Peak(reconstruction), 0, 1.1 * Numerics.Vectors.Peak(whole));
    }

    [Fact]
    public void WithNoPriorItIsTheReconstructionWhichDoesNotExplode()
    {
        // The two atoms differ by a hair where the row is observed, and by much where it is missing.
        var twins = new SparseDictionary([1, 1, 1, 1, 0, 1, 1, 1, 1.02f, 3], 5);
        float[] row = [1, 1, 1, 1.4f, float.NaN];
        var ml = new MLContext();
        GscadDictionaryTransformer model = ml
            .Transforms.SparseCode("Y", "X", twins, SparseCoder.Omp(2), GscadOutput.Denoised)
            .Fit(ml.Load(row, 5));
        Assert.Equal(model.WithOutput(GscadOutput.Reconstruction).Apply(row, 5), model.Apply(row, 5));
        Assert.InRange(Numerics.Vectors.Peak(model.Apply(row, 5)), 1, 4);
        Assert.Equal(model.Apply(row, 5), Rebuilt(twins, row, SparseCoder.Omp(2)));
    }

    [Fact]
    public void AnotherCoderDoesNotChangeIt() =>
        Assert.Equal(
            BarModel.Denoise(BarSignals.AsSpan(0, 5000)),
            BarModel.WithCoder(SparseCoder.SoftThreshold(0.1)).Denoise(BarSignals.AsSpan(0, 5000))
        );

    [Fact]
    public void ContinuingTeachesThePriorTheNewRowsAndKeepsTheOld()
    {
        var ml = new MLContext(seed: 1);
        float[] Noisy(float[] clean) => PlantedAtoms.WithNoise(clean, 0.1, seed: clean.Length);
        float[] Rough(int rows, int seed) =>
            [.. Curves(rows, Length, decay: 2, seed).Select((value, i) => i % 2 == 0 ? value : -value)];

        GscadDictionaryTransformer first = VectorData.Learn(Noisy(Curves(500, Length, decay: 2, seed: 1)), Length);
        GscadDictionaryTransformer both = ml.Estimator().Fit(ml.Load(Noisy(Rough(300, seed: 2)), Length), first);
        Assert.All((float[][])[Curves(200, Length, decay: 2, seed: 3), Rough(201, seed: 4)], clean =>
            Assert.InRange(Gain(clean, Noisy(clean), both.Denoise(Noisy(clean))), 4, 10)
        );
        Assert.InRange(both.Summary.NoiseStandardDeviation, 0.09, 0.11);
    }
}
