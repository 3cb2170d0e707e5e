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
            ["8 8 65536", "8 8 600000"],
            child.Finish().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries)
        );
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
                $"{model.Dictionary.AtomCount} {Planted.Recovered(model.Dictionary)} {model.Summary.TrainingRowCount}"
            );
        }
    }

    private static IEnumerable<VectorRow> SortedRows(int count) => Planted.SortedRows(count, noise: 0.02, seed: 1);
}
