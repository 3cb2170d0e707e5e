using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class CostTests
{
    [Fact]
    public void ALargeSampleKeepsARareAtomOnAnyNumberOfThreads()
    {
        var common = PlantedAtoms.Gaussian(32, 12, 3, seed: 1);
        var rare = PlantedAtoms.Gaussian(32, 1, 1, seed: 2);
        float[] signals = [.. common.Signals(24_000, 0.02, seed: 1), .. rare.Signals(12, 0.02, seed: 2)];
        SparseDictionary Learn(int threads) =>
            DictionaryLearner.Learn(signals, 32, new() { NumberOfThreads = threads }, AdaptiveRule.Factory).Dictionary;

        SparseDictionary learned = Learn(threads: 1);
        Assert.Equal((13, 12, 1), (learned.AtomCount, common.Recovered(learned), rare.Recovered(learned)));
        Assert.Equal(learned.Values.ToArray(), Learn(threads: 3).Values.ToArray());
    }

    [Fact]
    public void CodingOneSignalAllocatesLittleWhateverThePenalty()
    {
        var planted = PlantedAtoms.Gaussian(64, 256, 3, seed: 1);
        float[] signal = planted.Signals(1, 0.01, seed: 1);
        SparseCodes Encode(int call) =>
            planted.Dictionary.Encode(
                signal,
                call % 2 == 0 ? SparseCoder.Omp(10) : SparseCoder.Lasso(0.1 + call * 1e-4)
            );
        float[][] first = [Encode(0).GetValues(0).ToArray(), Encode(1).GetValues(0).ToArray()];

        static long Allocated(Action job)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            job();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // This leaves room for the result and its few objects. A coder's buffers take about 40 kB.
        const int MostBytes = 3500;
        Assert.All(Enumerable.Range(0, 100), call => Assert.InRange(Allocated(() => Encode(call)), 0, MostBytes));
        Assert.Equal(first, [Encode(0).GetValues(0).ToArray(), Encode(1).GetValues(0).ToArray()]);
    }

    [Fact]
    public void AFitThatCannotFitIsRefusedWithItsSize()
    {
        AssertRefused<InvalidOperationException>(
            () => FitMemory.Check(40_000, 64, 8192, availableBytes: 1L << 30),
            "8192 atoms",
            "3.8 GB",
            "1.1 GB",
            "InitialAtomCount"
        );
        FitMemory.Check(40_000, 64, 8192, availableBytes: 4L << 30);
    }

    [Fact]
    public void TheLongSerialStepsCanBeCancelled()
    {
        var cancelled = new Workers(1, new CancellationToken(canceled: true));
        double[] matrix = [4, 1, 1, 3];
        Assert.Throws<OperationCanceledException>(() => CholeskySolver.Solve(matrix, 2, new double[2], cancelled));
        Assert.Equal([4, 1, 1, 3], matrix);
        Assert.Throws<OperationCanceledException>(() => new SymmetricEigen(matrix, 2, cancelled));

        var sample = new Learning.TrainingSample((float[])[1, 2, 3, 5], 2, cancelled);
        Assert.Throws<OperationCanceledException>(sample.ColumnMedians);

        Coding.CodingTables tables = new SparseDictionary([1, 0, 0, 1], 2).Tables;
        Assert.Throws<OperationCanceledException>(() => tables.PrepareGram(cancelled));
        Assert.Equal(1, tables.Gram.Span[0]);
    }
}
