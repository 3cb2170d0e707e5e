using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Dictionaries of a given size, and models that are continued in batches.</summary>
public class ApproximationTests
{
    private const int Length = 64;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AGivenSizeApproximatesNewPatchesBetterThanLassoUpdatesDo(bool asPatches)
    {
        float[] rows = Patches(8000, seed: 1, asPatches);
        float[] fresh = Patches(4000, seed: 2, asPatches);

        SparseDictionary learned = VectorData.Learn(rows, Length, Size(48)).Dictionary;
        SparseDictionary papers = VectorData
            .Learn(rows, Length, options =>
            {
                Size(48)(options);
                (options.Method, options.Start, options.ScadLambda) = (GscadMethod.Paper, GscadStart.SampledSignals, 0);
            })
            .Dictionary;

        Assert.Equal(48, learned.AtomCount);
        Assert.InRange(Decibels(learned, fresh) - Decibels(papers, fresh), 0, 10);
        Assert.InRange(learned.Values.Count(0f), 1, learned.Values.Length / 5);
    }

    [Theory]
    [InlineData("bars")]
    [InlineData("rectangles")]
    public void AGivenSizeStillFindsPlantedZeros(string family)
    {
        var planted = PlantedAtoms.Family(family, seed: 4);

        SparseDictionary learned = VectorData.Learn(planted.Signals(2000, 0.02, seed: 4), 100, Size(10)).Dictionary;

        Assert.Equal(10, planted.Recovered(learned));
        Assert.InRange(planted.ZeroPatternAgreement(learned), 0.995, 1);
    }

    [Fact]
    public void ShortcutsOnManyRowsKeepSimilarAtomsApart()
    {
        var planted = PlantedAtoms.Family("bars", seed: 1);

        SparseDictionary learned = VectorData.Learn(planted.Signals(15_000, 0.01, seed: 1), 100).Dictionary;

        Assert.Equal((10, 10), (learned.AtomCount, planted.Recovered(learned)));
    }

    [Fact]
    public void AGivenSizeIsTheSameOnAnyThreadsAndAfterACheckpoint()
    {
        using var folder = new TemporaryFolder();
        float[] rows = Patches(7000, seed: 1, asPatches: false);
        float[] Learn(int threads, string path, int? iterations) =>
            VectorData
                .Learn(rows, Length, options =>
                {
                    Size(16)(options);
                    (options.NumberOfThreads, options.CheckpointPath, options.MaximumNumberOfIterations) = (
                        threads,
                        path,
                        iterations
                    );
                })
                .Dictionary.Values.ToArray();

        Learn(3, folder["run"], 21);

        Assert.Equal(Learn(1, null, null), Learn(2, folder["run"], null));
    }

    [Fact]
    public void BatchesOfTheSameKindOfRowsGrowAModelSlowlyAndImproveIt()
    {
        var ml = new MLContext(seed: 1);
        float[] fresh = Patches(4000, seed: 2, asPatches: false);
        IDataView[] batches =
        [
            .. Patches(3200, seed: 1, asPatches: false).Chunk(400 * Length).Select(batch => ml.Load(batch, Length)),
        ];
        GscadDictionaryTransformer first = ml.Estimator().Fit(batches[0]);

        GscadDictionaryTransformer last = batches[1..]
            .Aggregate(first, (earlier, batch) => ml.Estimator().Fit(batch, earlier));

        // Eight times the rows allow twice the atoms.
        Assert.InRange(last.Dictionary.AtomCount, first.Dictionary.AtomCount, 2.2 * first.Dictionary.AtomCount);
        Assert.InRange(Decibels(last.Dictionary, fresh) - Decibels(first.Dictionary, fresh), 0.5, 10);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void ASmallBatchAddsExactlyItsNewAtomsAndCanKeepTheOldInPlace(int seed)
    {
        var ml = new MLContext(seed: 1);
        var all = PlantedAtoms.Gaussian(32, 24, 3, seed);
        var known = new PlantedAtoms(all.Dictionary.Values[..(12 * 32)].ToArray(), 32, 3, random =>
            random.NextGaussian()
        );
        GscadDictionaryEstimator estimator = ml.Estimator(options => options.KeepAtomOrder = true);
        GscadDictionaryTransformer first = estimator.Fit(ml.Load(known.Signals(3000, 0.02, seed), 32));

        GscadDictionaryTransformer same = estimator.Fit(ml.Load(known.Signals(400, 0.02, seed + 10), 32), first);
        GscadDictionaryTransformer grown = estimator.Fit(ml.Load(all.Signals(800, 0.02, seed + 20), 32), same);

        Assert.Equal((12, 12, 24), (first.Dictionary.AtomCount, same.Dictionary.AtomCount, grown.Dictionary.AtomCount));
        Assert.Equal(24, all.Recovered(grown.Dictionary));
        Assert.All(Enumerable.Range(0, 12), atom =>
            Assert.InRange(
                TensorPrimitives.CosineSimilarity(first.Dictionary.GetAtom(atom), grown.Dictionary.GetAtom(atom)),
                0.999,
                1.001
            )
        );
    }

    [Fact]
    public void NonNegativeOmpUsesOnlyPositiveCoefficients()
    {
        var dictionary = new SparseDictionary([1, 0, 0, 0, 1, 0, 0, 0, 1], 3);

        SparseCodes codes = dictionary.Encode([2, -5, 1], SparseCoder.Omp(2, nonNegative: true));

        Assert.Equal([0, 2], codes.GetIndices(0).ToArray());
        Assert.Equal([2f, 1f], codes.GetValues(0).ToArray());
        Assert.Throws<ArgumentException>(() => SparseCoder.Omp(2, orderRecursive: false, nonNegative: true));
    }

    private static Action<GscadDictionaryEstimator.Options> Size(int atoms) =>
        options => (options.MinimumAtomCount, options.MaximumAtomCount) = (atoms, atoms);

    /// <summary>Centred patches. With their columns shuffled, they are not recognised as such.</summary>
    private static float[] Patches(int count, int seed, bool asPatches)
    {
        int[] columns = [.. Enumerable.Range(0, Length)];
        if (!asPatches)
            new Random(1).Shuffle(columns);
        float[] patches = Imaging.PatchSampler.Sample(
            Photo(256).Map(value => value / 255),
            8,
            count,
            new SeededRandom(seed)
        );
        return
        [
            .. patches.Chunk(Length).SelectMany(patch => columns.Select(column => patch[column] - patch.Average())),
        ];
    }

    private static double Decibels(SparseDictionary dictionary, float[] rows)
    {
        float[] fit = new float[rows.Length];
        dictionary.Reconstruct(dictionary.Encode(rows, SparseCoder.Omp(5)), fit);
        return 20 * Math.Log10(TensorPrimitives.Norm(rows) / TensorPrimitives.Distance(rows, fit));
    }
}
