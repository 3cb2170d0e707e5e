namespace Microsoft.ML.Gscad.Tests;

/// <summary>Data on which a learner is tempted to keep an atom for each row, or for each pair of true atoms.</summary>
public class MemorisingTests
{
    private const double Noise = 0.02;

    [Theory]
    [InlineData(100, 1000)]
    [InlineData(300, 1000)]
    [InlineData(50, 300)]
    public void FewWideRowsGiveThePlantedSizeAndNoise(int rows, int length)
    {
        GscadDictionaryTransformer model = VectorData.Learn(
            PlantedAtoms.Gaussian(length, 6, 2, seed: 1).Signals(rows, Noise, seed: 1),
            length
        );
        Assert.Equal(6, model.Dictionary.AtomCount);
        Assert.InRange(model.Summary.NoiseStandardDeviation / Noise, 0.95, 1.05);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(100)]
    [InlineData(300)]
    public void FewRowsGiveTenAtoms(int rows) =>
        Assert.All(Enumerable.Range(1, 4), seed =>
            Assert.Equal(
                10,
                VectorData
                    .Learn(PlantedAtoms.Family("binary", seed).Signals(rows, 0.025, seed), 100)
                    .Dictionary.AtomCount
            )
        );

    [Theory]
    [InlineData(6, 1000)]
    [InlineData(8, 3000)]
    public void PositiveWeightsGiveTheAtomsAndNotTheirPairs(int count, int rows) =>
        Assert.All(Enumerable.Range(1, 3), seed =>
        {
            float[] atoms = PlantedAtoms.Gaussian(32, count, 2, seed).Dictionary.Values.ToArray();
            var planted = new PlantedAtoms(atoms, 32, 2, random => 1 + random.NextDouble());
            GscadDictionaryTransformer model = VectorData.Learn(planted.Signals(rows, Noise, seed), 32);
            Assert.Equal((count, count), (model.Dictionary.AtomCount, planted.Recovered(model.Dictionary)));

            GscadTrainingSummary summary = model.Summary;
            int removed =
                summary.AtomsRemovedAsZero
                + summary.AtomsRemovedAsCorrelated
                + summary.AtomsRemovedByDescriptionLength
                + summary.AtomsRemovedByLimit;
            Assert.Equal(
                (count, count),
                (summary.InitialAtomCount + summary.AtomsAdded - removed, summary.Iterations[^1].AtomCount)
            );
        });

    [Theory]
    [InlineData(1)]
    [InlineData(20)]
    [InlineData(50)]
    public void ContinuingInSmallBatchesKeepsTheModel(int batchRows)
    {
        var planted = PlantedAtoms.Gaussian(32, 6, 2, seed: 1);
        var ml = new MLContext(seed: 1);
        GscadDictionaryTransformer first = VectorData.Learn(planted.Signals(1000, Noise, seed: 1), 32);
        GscadDictionaryTransformer model = first;
        for (int batch = 0; batch < 30; batch++)
            model = ml.Estimator().Fit(ml.Load(planted.Signals(batchRows, Noise, seed: 2 + batch), 32), model);

        Assert.Equal((6, 6), (model.Dictionary.AtomCount, planted.Recovered(model.Dictionary)));
        Assert.InRange(model.Summary.NoiseStandardDeviation / Noise, 0.95, 1.05);
        float[] clean = planted.Signals(500, 0, seed: 99);
        float[] noisy = PlantedAtoms.WithNoise(clean, Noise, seed: 99);
        Assert.True(
            GeneratedRows.Gain(clean, noisy, model.Denoise(noisy))
                > GeneratedRows.Gain(clean, noisy, first.Denoise(noisy)) - 0.5
        );
    }

    [Fact]
    public void TheSummaryAndTheLogSayWhenADictionaryDoesNotSuit()
    {
        static (GscadStructure, string) Assess(float[] signals, int length)
        {
            var ml = new MLContext(seed: 1);
            List<string> log = [];
            ml.Log += (_, entry) =>
                log.AddRange(entry.Kind == Runtime.ChannelMessageKind.Warning ? [entry.RawMessage] : []);
            return (ml.Estimator().Fit(ml.Load(signals, length)).Summary.Structure, string.Join(" ", log));
        }

        Assert.Equal((GscadStructure.Sparse, ""), Assess(BarSignals[..30_000], 100));
        foreach (
            float[] dense in (float[][])[Gaussian(32_000, seed: 1), GeneratedRows.Curves(1000, 32, decay: 1, seed: 1)]
        )
        {
            (GscadStructure structure, string log) = Assess(dense, 32);
            Assert.Equal(GscadStructure.LittleSparse, structure);
            Assert.Contains("little sparse structure", log);
        }

        (GscadStructure tiny, string tinyLog) = Assess(BarSignals[..1200], 100);
        Assert.Equal(GscadStructure.TooFewRows, tiny);
        Assert.Contains("too few rows", tinyLog);
    }
}
