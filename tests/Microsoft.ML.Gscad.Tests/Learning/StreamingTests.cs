namespace Microsoft.ML.Gscad.Tests;

public class StreamingTests
{
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(64, 8, 1, seed: 1);

    [Fact]
    public void SortedRowsFarLargerThanTheHeapAreLearnedSampledAndInFull()
    {
        // 600,000 rows are 154 MB; the heap gets 96.
        using var child = ChildProcess.OfSelf(["stream"], ("DOTNET_GCHeapHardLimit", "0x6000000"));
        Assert.Equal(
            ["8 8 65536 0.020", "8 8 600000 0.020"],
            child.Finish().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries)
        );
    }

    [Fact]
    public void TheLongestSignalsGetAPriorInBoundedMemory()
    {
        // Their covariance would take 17 GB; the heap gets 400 MB.
        using var child = ChildProcess.OfSelf(["long-signals"], ("DOTNET_GCHeapHardLimit", "0x18000000"));
        Assert.Equal("3 0.020", child.Finish().Trim());
    }

    [Fact]
    public void TheSampleIsDrawnInOnePass()
    {
        var ml = new MLContext(seed: 1);
        int rowsRead = 0;
        GscadDictionaryTransformer model = ml.Estimator(options => options.SampleSize = 500)
            .Fit(ml.Load(SortedRows(5000).Where(_ => ++rowsRead > 0), 64));
        Assert.Equal((5000, 500, 8), (rowsRead, model.Summary.TrainingRowCount, Planted.Recovered(model.Dictionary)));
    }

    [Fact]
    public void DataThatCanBeReadOnlyOnceIsRefusedForPasses()
    {
        var ml = new MLContext(seed: 1);
        int rowsRead = 0;
        AssertRefused<InvalidOperationException>(
            () =>
                ml.Estimator(options => (options.SampleSize, options.UseAllRows) = (500, true))
                    .Fit(ml.Load(SortedRows(2000).Where(_ => ++rowsRead <= 2000), 64)),
            "more than once"
        );
    }

    internal static void FitLongStream()
    {
        var ml = new MLContext(seed: 1);
        foreach (bool allRows in (bool[])[false, true])
        {
            GscadDictionaryTransformer model = ml.Estimator(options =>
                    (options.UseAllRows, options.InitialAtomCount) = (allRows, 16)
                )
                .Fit(ml.Load(SortedRows(600_000), 64));
            Console.WriteLine(
                $"{model.Dictionary.AtomCount} {Planted.Recovered(model.Dictionary)} {model.Summary.TrainingRowCount} {model.Summary.NoiseStandardDeviation:F3}"
            );
        }
    }

    internal static void FitLongSignals()
    {
        const int Length = 65_536;
        float[] signals = PlantedAtoms.WithNoise(
            [.. PlantedAtoms.Gaussian(Length, 3, 1, seed: 1).Signals(40, 0, seed: 1).Select(value => 30 * value)],
            0.02,
            seed: 1
        );
        GscadDictionaryTransformer model = VectorData.Learn(signals, Length, options =>
            options.MaximumNumberOfIterations = 4
        );
        Console.WriteLine(
            FormattableString.Invariant($"{model.Model.Denoiser.Prior.Rank} {model.Summary.NoiseStandardDeviation:F3}")
        );
    }

    private static IEnumerable<VectorRow> SortedRows(int count) => Planted.SortedRows(count, noise: 0.02, seed: 1);
}
