using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class DeterminismTests
{
    private static float[] Atoms(MLContext ml, Action<GscadDictionaryEstimator.Options> configure = null) =>
        ml.Estimator(options =>
            {
                (options.InitialAtomCount, options.MaximumNumberOfIterations) = (70, 16);
                configure?.Invoke(options);
            })
            .Fit(ml.Load(BarSignals, 100))
            .Dictionary.Values.ToArray();

    [Theory]
    [InlineData(GscadMethod.Adaptive)]
    [InlineData(GscadMethod.Paper)]
    public void ThreadsDoNotChangeTheModelEvenInsideParallelFor(GscadMethod method)
    {
        float[][] models = new float[4][];
        Parallel.For(0, models.Length, run =>
            models[run] = Atoms(new MLContext(seed: 3), options =>
                (options.Method, options.NumberOfThreads) = (method, 1 + run)
            )
        );
        Assert.All(models[1..], model => Assert.Equal(models[0], model));
    }

    [Fact]
    public void TheContextsSeedDecidesWhateverWasCreatedBefore()
    {
        var busy = new MLContext(seed: 3);
        busy.Transforms.NormalizeMinMax("X").Fit(busy.Load(BarSignals, 100));
        Assert.Equal(Atoms(new MLContext(seed: 3)), Atoms(busy));
        Assert.Equal(Atoms(busy), Atoms(new MLContext(seed: 4), options => options.Seed = 3));
        Assert.NotEqual(Atoms(busy), Atoms(new MLContext(seed: 4)));
    }

    [Fact]
    public void UnequalBatchesAndShardsGiveTheStatisticsOfOneBatch()
    {
        var request = new IterationRequest(
            Bars.Dictionary,
            Preprocessing.MeanRemoved,
            SparseCoder.Omp(minimumGain: 0.004)
        )
        {
            UpdateCoder = SparseCoder.Lasso(0.3),
            EstimatesRemovalCosts = true,
            WorstSignalCount = 5,
        };
        IterationStatistics Collect(params ReadOnlyMemory<float>[] blocks) =>
            new BlockSignalSource(100, blocks, new Workers(2)).Collect(
                IterationMessages.UnpackRequest(IterationMessages.Pack(request))
            );
        ReadOnlyMemory<float>[] parts =
        [
            BarSignals.AsMemory(..100),
            BarSignals.AsMemory(100..100),
            BarSignals.AsMemory(100..33_300),
            BarSignals.AsMemory(33_300..),
        ];

        IterationStatistics whole = Collect(BarSignals),
            merged = new(request);
        Array.ForEach(parts, part =>
            merged.Add(IterationMessages.UnpackStatistics(IterationMessages.Pack(Collect(part)), request))
        );
        Assert.Equal(whole.Sums, Collect(parts).Sums);
        Assert.All(whole.Sums.SelectMany(sums => sums).Zip(merged.Sums.SelectMany(sums => sums)), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-9)
        );
        Assert.Equal((1500, whole.Totals.NonZeros), (merged.Totals.Rows, merged.Totals.NonZeros));
        Assert.Equal(
            whole.WorstSignals.Select(worst => worst.Residual),
            merged.WorstSignals.Select(worst => worst.Residual)
        );
    }

    [Fact]
    public void ProgressIsReportedAndCancellationStops()
    {
        using var cancellation = new CancellationTokenSource();
        List<int> iterations = [];
        Assert.ThrowsAny<OperationCanceledException>(() =>
            LearnBars(options =>
                (options.CancellationToken, options.Progress) = (
                    cancellation.Token,
                    new InlineProgress<GscadIteration>(iteration =>
                    {
                        iterations.Add(iteration.Number);
                        if (iteration.Number == 3)
                            cancellation.Cancel();
                    })
                )
            )
        );
        Assert.Equal([1, 2, 3], iterations);
    }
}
