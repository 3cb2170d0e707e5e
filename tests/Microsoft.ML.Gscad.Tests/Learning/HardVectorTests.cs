namespace Microsoft.ML.Gscad.Tests;

public class HardVectorTests
{
    private static float[] Reconstruct(GscadDictionaryTransformer model, float[] signals) =>
        model.WithOutput(GscadOutput.Reconstruction).Apply(signals, model.Dictionary.SignalLength);

    private static void AssertFindsBars(GscadDictionaryTransformer model) =>
        Assert.Equal((10, 10), (model.Dictionary.AtomCount, Bars.Recovered(model.Dictionary)));

    [Fact]
    public void NothingToLearnFromIsAnErrorWithTheCounts()
    {
        AssertRefused<InvalidOperationException>(() => VectorData.Learn([], 2), "'X'", "of 0 rows");
        AssertRefused<InvalidOperationException>(
            () => VectorData.Learn([0, 0, float.NaN, float.NaN, 1, float.PositiveInfinity], 2),
            "of 3 rows",
            "1 are flat",
            "2 hold"
        );
        AssertRefused<InvalidOperationException>(() => VectorData.Learn(new float[40], 4), "10 are flat");
    }

    [Theory]
    [InlineData(1, 8)]
    [InlineData(5, 8)]
    [InlineData(50, 1)]
    [InlineData(1, 1)]
    public void TinyDataGivesASmallerValidModel(int rows, int length) =>
        Assert.All(Enum.GetValues<GscadMethod>(), method =>
        {
            float[] signals = Gaussian(rows * length, seed: 1);
            GscadDictionaryTransformer model = VectorData.Learn(signals, length, options =>
                (options.InitialAtomCount, options.Method) = (30, method)
            );
            Assert.InRange(model.Dictionary.AtomCount, 1, Math.Min(rows, length));

            // The paper's Lasso shrinks each code. Five random rows share nothing, so the default keeps only their leading direction.
            double allowedError =
                method == GscadMethod.Paper ? 0.15
                : rows == 5 ? 0.8
                : 0.02;
            Assert.InRange(RelativeError(signals, Reconstruct(model, signals)), 0, allowedError);
        });

    [Fact]
    public void ConstantAndRepeatedRowsGiveOneAtom() =>
        Assert.All(
            (float[][])
                [
                    [7, 7, 7, 7],
                    [1, -2, 3, 0],
                ],
            row =>
            {
                float[] signals = [.. Enumerable.Repeat(row, 100).SelectMany(values => values)];
                GscadDictionaryTransformer model = VectorData.Learn(signals, 4);
                Assert.Equal(1, model.Dictionary.AtomCount);
                AssertClose(signals, Reconstruct(model, signals), 0.01);
            }
        );

    [Fact]
    public void PureNoiseGivesOneAtomAndItsLevel()
    {
        GscadDictionaryTransformer model = VectorData.Learn(Gaussian(2000 * 32, seed: 1), 32);
        Assert.Equal(1, model.Dictionary.AtomCount);
        Assert.InRange(model.Summary.NoiseStandardDeviation, 0.95, 1.05);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(50)]
    public void MissingValuesAreLearnedAroundAndImputed(float level)
    {
        var random = new Numerics.SeededRandom(1);
        float[] clean = Bars.Signals(1500, 0, seed: 1),
            holed = [.. BarSignals.Select(value => random.NextDouble() < 0.3 ? float.NaN : value + level)];
        GscadDictionaryTransformer model = VectorData.Learn(holed, 100, options => options.InitialAtomCount = 20);
        Assert.Equal(10, model.Dictionary.AtomCount);
        Assert.InRange(RelativeError(clean, [.. Reconstruct(model, holed).Select(value => value - level)]), 0, 0.07);
    }

    [Fact]
    public void InfiniteRowsAreSkippedInFitAndGiveNaNInTransform()
    {
        float[] bad = [float.NegativeInfinity, .. new float[99]];
        GscadDictionaryTransformer model = VectorData.Learn([.. bad, .. BarSignals, .. bad], 100);
        Assert.Equal((1502, 2), (model.Summary.RowCount, model.Summary.SkippedRowCount));
        Assert.Equal(BarModel.Dictionary.Values, model.Dictionary.Values);
        Assert.All(Enum.GetValues<GscadOutput>().Except([GscadOutput.Filled]), output =>
            Assert.All(model.WithOutput(output).Apply(bad, 100), value => Assert.True(float.IsNaN(value)))
        );
    }

    [Theory]
    [InlineData(255f)]
    [InlineData(1e-6f)]
    [InlineData(1e12f)]
    [InlineData(1e25f)]
    public void ScaleChangesNothing(float scale)
    {
        float[] scaled = [.. BarSignals.Select(value => value * scale)];
        GscadDictionaryTransformer model = VectorData.Learn(scaled, 100);
        AssertFindsBars(model);
        Assert.InRange(
            RelativeError(
                Reconstruct(BarModel, BarSignals),
                [.. Reconstruct(model, scaled).Select(value => value / scale)]
            ),
            0,
            0.01
        );
    }

    [Theory]
    [InlineData(0, 10)]
    [InlineData(30, 11)]
    public void ALargeOffsetDoesNotHideTheStructure(float deviation, int mostAtoms)
    {
        float[] offsets = [.. Gaussian(100, seed: 2).Select(value => 1000 + deviation * value)],
            shifted = [.. BarSignals.Select((value, i) => value + offsets[i % 100])];
        GscadDictionaryTransformer model = VectorData.Learn(shifted, 100);
        Assert.InRange(model.Dictionary.AtomCount, 8, mostAtoms);
        Assert.InRange(
            RelativeError(
                Bars.Signals(1500, 0, seed: 1),
                [.. Reconstruct(model, shifted).Select((value, i) => value - offsets[i % 100])]
            ),
            0,
            0.07
        );
    }

    [Fact]
    public void EmptyRowsChangeNothing()
    {
        GscadDictionaryTransformer model = VectorData.Learn(
            [.. BarSignals.Chunk(100).SelectMany(row => row.Concat(new float[900]))],
            100
        );
        Assert.Equal(BarModel.Dictionary.Values, model.Dictionary.Values);
        Assert.Equal(13_500, model.Summary.FlatRowCount);
    }

    [Fact]
    public void ABackgroundOfNoiseDoesNotHideTheAtoms() =>
        AssertFindsBars(
            VectorData.Learn(
                [.. PlantedAtoms.WithNoise(new float[600_000], 0.025, seed: 7), .. BarSignals],
                100,
                options => options.InitialAtomCount = 30
            )
        );

    [Fact]
    public void OneHugeRowDoesNotWipeOutTheOthers() =>
        Assert.Equal(
            10,
            Bars.Recovered(
                VectorData
                    .Learn([.. Gaussian(100, seed: 5).Select(value => 1e6f * value), .. BarSignals], 100, options =>
                        options.InitialAtomCount = 30
                    )
                    .Dictionary
            )
        );

    [Fact]
    public void TheIterationLimitGivesAModelAndSaysSo()
    {
        GscadDictionaryTransformer model = LearnBars(options =>
            (options.MaximumNumberOfIterations, options.InitialAtomCount, options.MaximumAtomCount) = (3, 40, 25)
        );
        Assert.Equal(
            (GscadStopReason.IterationLimit, 3, 25),
            (model.Summary.StopReason, model.Summary.Iterations.Count, model.Dictionary.AtomCount)
        );
    }

    [Fact]
    public void AStartingDictionaryIsUsedOrRefusedWithTheReason()
    {
        AssertFindsBars(
            LearnBars(options => (options.InitialDictionary, options.MaximumNumberOfIterations) = (Bars.Dictionary, 1))
        );
        AssertRefused<ArgumentException>(
            () => LearnBars(options => options.InitialDictionary = new([1, 2], 2)),
            "InitialDictionary",
            "length 2",
            "100"
        );
        AssertRefused<ArgumentException>(
            () => LearnBars(options => options.InitialDictionary = new(new float[100], 100)),
            "zero"
        );
        AssertRefused<ArgumentException>(
            () => LearnBars(options => (options.InitialDictionary, options.InitialAtomCount) = (Bars.Dictionary, 12)),
            "10 atoms",
            "InitialAtomCount"
        );
    }

    [Fact]
    public void BadOptionsAreRefusedWhenTheEstimatorIsMade()
    {
        static void Refused(Action<GscadDictionaryEstimator.Options> configure, params string[] words) =>
            AssertRefused<ArgumentException>(() => new MLContext().Estimator(configure), words);

        Refused(options => options.InitialAtomCount = 0, "InitialAtomCount is 0", "from 1 to 8192");
        Refused(options => options.InitialAtomCount = 1_000_000, "from 1 to 8192");
        Refused(
            options => (options.MinimumAtomCount, options.MaximumAtomCount) = (9, 4),
            "MaximumAtomCount is 4",
            "from 9"
        );
        Refused(options => options.ScadShape = 2, "ScadShape is 2", "above 2");
        Refused(options => options.Method = (GscadMethod)7, "Adaptive, Paper");
        Refused(options => options.OutputColumnName = " ", "outputColumnName");
        Refused(options => options.ErrorColumnName = "Y", "error column");
        Assert.All(
            typeof(GscadLearningOptions)
                .GetProperties()
                .Where(option => option.PropertyType == typeof(double) || option.PropertyType == typeof(double?)),
            option => Refused(options => option.SetValue(options, double.NaN), $"{option.Name} is NaN")
        );
    }

    [Fact]
    public void Theorem1IsCheckedOnceTheLengthIsKnown()
    {
        AssertRefused<ArgumentException>(() => LearnBars(options => options.AdmmPenalty = 0.1), "Theorem 1", "0.755");
        AssertFindsBars(LearnBars(options => (options.AdmmPenalty, options.InitialAtomCount) = (0.755, 20)));
    }
}
