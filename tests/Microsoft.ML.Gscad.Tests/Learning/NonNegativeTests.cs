namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class NonNegativeTests
{
    private static readonly PlantedAtoms Blobs = PlantedAtoms.Family("blobs", seed: 1);
    private static readonly float[] Signals = Blobs.Signals(1000, 0.01, seed: 1);

    [Fact]
    public void AtomsAndCodesAreNonNegativeAndAreThePlantedOnes()
    {
        GscadDictionaryTransformer model = VectorData.Learn(Signals, 100, options => options.NonNegative = true);
        Assert.Equal((10, 10), (model.Dictionary.AtomCount, Blobs.Recovered(model.Dictionary)));
        Assert.Equal(0, model.Dictionary.Values.ToArray().Min());
        Assert.Equal(
            0,
            model
                .Apply(
                    [.. Signals, .. Gaussian(5000, seed: 2), .. GeneratedRows.WithMissing(Signals, 0.3, seed: 1)],
                    100
                )
                .Min()
        );
        Assert.InRange(
            RelativeError(Blobs.Signals(1000, 0, seed: 1), model.Reconstruct(model.Encode(Signals))),
            0,
            0.04
        );

        var ml = new MLContext(seed: 1);
        GscadDictionaryTransformer continued = ml.Estimator()
            .Fit(ml.Load(Bars.Signals(500, 0.01, seed: 2), 100), model);
        Assert.True(continued.Dictionary.AtomCount > 10 && continued.Dictionary.Values.ToArray().Min() == 0);
    }

    [Theory]
    [InlineData(GscadMethod.Adaptive, GscadStart.Dct, 100)]
    [InlineData(GscadMethod.Adaptive, GscadStart.Automatic, -0.01f)]
    [InlineData(GscadMethod.Paper, GscadStart.Automatic, 1)]
    public void NoStartOrLevelBringsInANegativeValue(GscadMethod method, GscadStart start, float level)
    {
        float[] signals = [.. Signals[..20_000].Select(value => value + level)];
        GscadDictionaryTransformer model = VectorData.Learn(signals, 100, options =>
            (options.NonNegative, options.Method, options.Start, options.InitialAtomCount) = (true, method, start, 16)
        );
        Assert.True(model.Offset.IsEmpty && !model.CentersSignals);
        Assert.True(model.Dictionary.Values.ToArray().Min() >= 0 && model.Apply(signals, 100).Min() >= 0);
    }

    [Fact]
    public void WhatCannotBeNonNegativeIsRefused()
    {
        var ml = new MLContext();
        AssertRefused<ArgumentException>(
            () => ml.Estimator(options => (options.NonNegative, options.Centering) = (true, GscadCentering.SignalMean)),
            "NonNegative",
            "Centering"
        );
        AssertRefused<ArgumentException>(
            () => ml.Estimator(options => (options.NonNegative, options.InitialDictionary) = (true, new([1, -1], 2))),
            "negative entry"
        );
        Assert.All([Gaussian(4000, seed: 1), [.. Signals.Select(value => value - 100)]], (float[] rows) =>
            AssertRefused<InvalidOperationException>(
                () => VectorData.Learn(rows, 100, options => options.NonNegative = true),
                "below zero",
                "NonNegative"
            )
        );
        GscadDictionaryTransformer signed = VectorData.Learn(Gaussian(4000, seed: 1), 100);
        AssertRefused<ArgumentException>(
            () => ml.Estimator(options => options.NonNegative = true).Fit(ml.Load(Signals, 100), signed),
            "negative atoms"
        );
    }
}
