namespace Microsoft.ML.Gscad.Tests;

public class SizeSelectionTests
{
    [Theory]
    [InlineData("bars", 10, 0.1)]
    [InlineData("bars", 50, 0.05)]
    [InlineData("binary", 15, 0.01)]
    [InlineData("binary", 50, 0.1)]
    [InlineData("rectangles", 10, 0.01)]
    [InlineData("rectangles", 20, 0.025)]
    public void Table1CellsGiveTenAtoms(string family, int start, double noise) =>
        Assert.All(Enumerable.Range(1, 3), seed =>
        {
            var planted = PlantedAtoms.Family(family, seed);
            GscadDictionaryTransformer model = VectorData.Learn(planted.Signals(1500, noise, seed), 100, options =>
                options.InitialAtomCount = start
            );
            Assert.Equal(10, model.Dictionary.AtomCount);
            Assert.InRange(
                planted.Score(planted.Dictionary, noise, seed) - planted.Score(model.Dictionary, noise, seed),
                -0.5,
                0.6
            );
            Assert.InRange(model.Summary.NoiseStandardDeviation / noise, 0.95, 1.1);
        });

    [Fact]
    public void ThePenaltyRecoversTheZeroPattern() =>
        Assert.InRange(
            Bars.ZeroPatternAgreement(VectorData.Learn(Bars.Signals(1500, 0.01, seed: 4), 100).Dictionary),
            0.999,
            1
        );

    [Fact]
    public void WithNoStartGivenTheDictionaryGrows()
    {
        var planted = PlantedAtoms.Gaussian(16, 90, 2, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(planted.Signals(6000, 0.02, seed: 1), 16);
        Assert.Equal(
            (64, 90, 90, false),
            (
                model.Summary.InitialAtomCount,
                model.Dictionary.AtomCount,
                planted.Recovered(model.Dictionary),
                model.Summary.WantsMoreAtoms
            )
        );
    }

    [Fact]
    public void AFixedStartThatIsTooSmallIsKeptAndReported()
    {
        var ml = new MLContext(seed: 1);
        List<string> log = [];
        ml.Log += (_, entry) => log.Add(entry.RawMessage);
        GscadDictionaryTransformer model = ml
            .Transforms.GscadDictionary("Y", "X", initialAtomCount: 6)
            .Fit(ml.Load(BarSignals, 100));
        Assert.Equal((6, true), (model.Dictionary.AtomCount, model.Summary.WantsMoreAtoms));
        Assert.Contains(log, line => line.Contains("wants more atoms than the 6"));
        Assert.Contains(log, line => line.StartsWith("Iteration 1:", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(null, 14, null, 14)]
    [InlineData(null, 1, 7, 7)]
    [InlineData(4, 1, 30, 10)]
    public void BoundsHoldFromBothSides(int? start, int minimum, int? maximum, int expected) =>
        Assert.Equal(
            expected,
            LearnBars(options =>
                (options.InitialAtomCount, options.MinimumAtomCount, options.MaximumAtomCount) = (
                    start,
                    minimum,
                    maximum
                )
            ).Dictionary.AtomCount
        );

    [Fact]
    public void TheSummaryAccountsForEveryAtom()
    {
        GscadTrainingSummary summary = BarModel.Summary;
        Assert.Equal(
            10,
            summary.InitialAtomCount
                + summary.AtomsAdded
                - summary.AtomsRemovedAsZero
                - summary.AtomsRemovedAsCorrelated
                - summary.AtomsRemovedByDescriptionLength
                - summary.AtomsRemovedByLimit
        );
        float[] codes = BarModel.Apply(BarSignals, 100);
        Assert.Equal(
            Enumerable.Range(0, 10).Select(atom => codes.Chunk(10).LongCount(code => code[atom] != 0)),
            summary.AtomUsage
        );
        Assert.Equal(summary.AtomUsage.OrderDescending(), summary.AtomUsage);
        Assert.Equal(10, summary.Iterations[^1].AtomCount);
        Assert.NotEqual(GscadStopReason.IterationLimit, summary.StopReason);
    }

    [Fact]
    public void GivenValuesAreRespected()
    {
        GscadDictionaryTransformer model = LearnBars(options =>
            (options.NoiseStandardDeviation, options.InitialAtomCount) = (0.04, 20)
        );
        Assert.Equal((10, 0.04), (model.Dictionary.AtomCount, model.Summary.NoiseStandardDeviation));
        Assert.Equal(2 * 0.04 * 0.04 * (Math.Log(10) + 1), model.Coder.Penalty, 1e-9);
        Assert.Equal(
            0,
            LearnBars(options => (options.ScadLambda, options.InitialAtomCount) = (0, 20)).Dictionary.Values.Count(0f)
        );
    }

    [Fact]
    public void ContinuingKeepsTheOldAtomsAndLearnsTheNew()
    {
        var other = PlantedAtoms.Family("binary", seed: 3);
        var ml = new MLContext(seed: 1);
        SparseDictionary both = ml.Estimator()
            .Fit(ml.Load(other.Signals(1500, 0.025, seed: 3), 100), BarModel)
            .Dictionary;
        Assert.Equal((20, 10, 10), (both.AtomCount, Bars.Recovered(both), other.Recovered(both)));
        Assert.Equal(
            10,
            ml.Estimator().Fit(ml.Load(Bars.Signals(300, 0.025, seed: 9), 100), BarModel).Dictionary.AtomCount
        );
        AssertRefused<ArgumentException>(() => ml.Estimator().Fit(ml.Load(BarSignals, 50), BarModel), "50", "100");
    }

    [Theory]
    [InlineData(11)]
    [InlineData(12)]
    [InlineData(13)]
    public void AtomsAreFoundWhereNoRowLooksLikeOneOfThem(int seed)
    {
        var planted = new PlantedAtoms(
            PlantedAtoms.Gaussian(40, 5, 2, seed).Dictionary.Values.ToArray(),
            40,
            2,
            random => 2 + random.NextDouble()
        );

        SparseDictionary learned = VectorData.Learn(planted.Signals(1000, 0.03, seed), 40).Dictionary;

        Assert.Equal((5, 5), (learned.AtomCount, planted.Recovered(learned)));
    }
}
