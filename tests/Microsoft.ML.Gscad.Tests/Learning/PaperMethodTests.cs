using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class PaperMethodTests
{
    private static GscadDictionaryTransformer Learn(Action<GscadDictionaryEstimator.Options> configure) =>
        LearnBars(options =>
        {
            options.Method = GscadMethod.Paper;
            configure(options);
        });

    [Theory]
    [InlineData(GscadStart.Random)]
    [InlineData(GscadStart.SampledSignals)]
    [InlineData(GscadStart.Dct)]
    public void EveryStartIsPrunedToTheTrueAtoms(GscadStart start)
    {
        GscadDictionaryTransformer model = Learn(options =>
        {
            PlantedAtoms.UseTable1Setting(options);
            (options.Start, options.InitialAtomCount) = (start, 50);
        });
        Assert.Equal((10, 10), (model.Dictionary.AtomCount, Bars.Recovered(model.Dictionary)));
        Assert.Equal(40, model.Summary.AtomsRemovedAsZero + model.Summary.AtomsRemovedAsCorrelated);
        Assert.True(model.Summary.Iterations[^1].Objective < 0.8 * model.Summary.Iterations[0].Objective);
        Assert.Equal("Lasso(penalty: 0.2)", model.Coder.ToString());
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 255)]
    public void OneSettingFindsTable1sSizeThroughThePenaltyAndCarriesOver(int rowFactor, float scale)
    {
        var planted = PlantedAtoms.Family("binary", seed: 1);
        float[] signals = [.. planted.Signals(1500 * rowFactor, 0.05, seed: 1).Select(value => value * scale)];
        GscadDictionaryTransformer model = VectorData.Learn(signals, 100, options =>
        {
            PlantedAtoms.UseTable1Setting(options);
            options.InitialAtomCount = 50;
            options.LassoPenalty *= scale;
            options.DataWeight /= rowFactor * scale * scale;
        });
        Assert.Equal((10, 10), (model.Dictionary.AtomCount, planted.Recovered(model.Dictionary)));
        Assert.InRange(model.Summary.AtomsRemovedAsZero, 25, 40);
    }

    [Fact]
    public void ZeroAndDuplicateAtomsOfAGivenStartAreRemoved()
    {
        var start = new SparseDictionary(
            [
                .. Bars.Dictionary.Values,
                .. new float[100],
                .. Bars.Dictionary.GetAtom(3).ToArray().Select((value, i) => i == 0 ? 0.2f : value),
            ],
            100
        );
        GscadDictionaryTransformer model = Learn(options =>
            (options.InitialDictionary, options.NoiseStandardDeviation, options.MaximumNumberOfIterations) = (
                start,
                0.025,
                3
            )
        );
        Assert.Equal(
            (1, 1, 10),
            (model.Summary.AtomsRemovedAsZero, model.Summary.AtomsRemovedAsCorrelated, Bars.Recovered(model.Dictionary))
        );
        Assert.Equal(GscadStopReason.IterationLimit, model.Summary.StopReason);
        Assert.Equal(NoiseBound.SquaredError(0.025, 100), model.Coder.MaximumSquaredError);
    }

    [Fact]
    public void ItStopsOnceAtomsAndCodesBothSettle()
    {
        GscadTrainingSummary summary = Learn(options =>
            (
                options.InitialDictionary,
                options.LassoPenalty,
                options.MaximumNumberOfIterations,
                options.ConvergenceTolerance
            ) = (Bars.Dictionary, 0.2, 200, 0.003)
        ).Summary;
        Assert.Equal(GscadStopReason.Converged, summary.StopReason);

        // It starts at the true atoms, and needs two iterations to compare codes.
        Assert.InRange(summary.Iterations.Count, 2, 5);
    }

    [Fact]
    public void APenaltyThatPrunesEverythingLeavesAValidModel()
    {
        GscadDictionaryTransformer model = Learn(options =>
            (options.InitialAtomCount, options.LassoPenalty) = (20, 1e6)
        );
        Assert.Equal(1, model.Dictionary.AtomCount);
        Assert.True(Numerics.Vectors.Norm(model.Dictionary.Values) > 0);
        Assert.Equal(new float[1500], model.Apply(BarSignals, 100));
    }
}
