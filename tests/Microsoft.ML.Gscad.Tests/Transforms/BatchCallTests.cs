namespace Microsoft.ML.Gscad.Tests;

public class BatchCallTests
{
    private const int Length = 16;

    [Theory]
    [InlineData("plain")]
    [InlineData("level")]
    [InlineData("offset")]
    [InlineData("units")]
    public void BatchCallsAgreeWithTransformAndInvert(string kind)
    {
        float[] planted = PlantedAtoms.Gaussian(Length, 6, 2, seed: 1).Signals(700, 0.02, seed: 1);
        float Shaped(float value, int i) =>
            kind switch
            {
                "level" => value + i / Length % 50,
                "offset" => value + 20 * (i % Length % 3 - 1),
                "units" => value * (i % 4 == 0 ? 1000 : 1),
                _ => value,
            };
        float[] signals = GeneratedRows.WithMissing([.. planted.Select(Shaped)], 0.01, seed: 1);
        signals[40] = float.PositiveInfinity;
        GscadDictionaryTransformer model = VectorData.Learn(signals, Length);
        Assert.Equal(
            (kind == "level", kind is "offset" or "units", kind == "units"),
            (model.CentersSignals, !model.Offset.IsEmpty, !model.ColumnScales.IsEmpty)
        );

        SparseCodes codes = model.Encode(signals);
        float[] reconstruction = model.WithOutput(GscadOutput.Reconstruction).Apply(signals, Length);
        Assert.Equal(model.Apply(signals, Length), Dense(codes));
        Assert.Equal(
            model.WithOutput(GscadOutput.Denoised).Apply(signals, Length),
            model.Denoise(signals, numberOfThreads: 2)
        );

        // The third row holds the infinity.
        float[] means = model.CentersSignals ? [.. Enumerable.Range(0, codes.Count).Select(codes.GetMean)] : [];
        Assert.All((float[][])[model.Reconstruct(codes), model.Reconstruct(Dense(codes), means)], rebuilt =>
        {
            Assert.True(float.IsNaN(rebuilt[40]));
            Assert.InRange(RelativeError(reconstruction[48..], rebuilt[48..]), 0, 1e-6);
        });
    }

    [Fact]
    public void WrongShapesAreRefused()
    {
        GscadDictionaryTransformer centred = VectorData.Learn(BarSignals[..10_000], 100, options =>
            options.Centering = GscadCentering.SignalMean
        );
        AssertRefused<ArgumentException>(() => BarModel.Encode(new float[150]), "150 values", "length 100");
        AssertRefused<ArgumentException>(() => BarModel.Denoise(new float[150]), "150 values", "length 100");
        AssertRefused<ArgumentException>(() => BarModel.Reconstruct(new float[15]), "15 values", "10 atoms");
        AssertRefused<ArgumentException>(() => BarModel.Reconstruct(new float[10], [1]), "no mean");
        AssertRefused<ArgumentException>(
            () => centred.Reconstruct(new float[centred.Dictionary.AtomCount]),
            "1 means, not 0"
        );
        Assert.Empty(BarModel.Denoise([]));
    }
}
