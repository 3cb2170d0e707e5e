using System.Numerics.Tensors;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Tests;

public class WideRowTests
{
    private const int Vocabulary = 2000;
    private static readonly MLContext Ml = new(seed: 1);
    private static readonly float[] Counts = Documents(300, seed: 1);
    private static readonly Lazy<GscadDictionaryTransformer> Model = new(() =>
        FitFeatures(Counts, Vocabulary, threads: 1)
    );

    [Fact]
    public void SparseRowsGetSparseFeaturesThatMatchTheGeneralCoder()
    {
        float[] fresh = Documents(20, seed: 2);
        int codeSlots = 2 * Model.Value.Dictionary.AtomCount;
        ITransformer loaded = Loaded(Saved(Model.Value, Ml.Load(fresh, Vocabulary).Schema));
        var general = new RowFeatures(Model.Value.Model);
        var coder = new RowCoder(Model.Value.Model);
        foreach (
            (float[] row, VBuffer<float> features) in fresh
                .Chunk(Vocabulary)
                .Zip(loaded.Transform(Ml.Load(fresh, Vocabulary)).GetColumn<VBuffer<float>>("Y"))
        )
        {
            SignalCode split = general.Compute(row, coder.EncodeOne(row));
            float[] expected = [.. new float[codeSlots], .. general.Entries];
            for (int i = 0; i < split.Atoms.Length; i++)
                expected[split.Atoms[i]] = split.Values[i];
            AssertClose(expected, [.. features.DenseValues()], 1e-3);
            Assert.Equal(split.Atoms.Length + row.Count(count => count > 0), features.GetValues().Length);
            Assert.InRange(Vectors.Norm(general.Entries), 3, 8);
        }
    }

    [Fact]
    public void TheCodesAloneTellTheTopicsOfSparseRows()
    {
        IDataView Coded(float[] counts) =>
            Model
                .Value.WithOutput(GscadOutput.SplitCodes)
                .Transform(
                    Ml.Load(
                        counts.Chunk(Vocabulary).Select((row, i) => new VectorRow { X = row, Label = i % 4 }),
                        Vocabulary
                    )
                );
        var classifier = Ml
            .Transforms.Conversion.MapValueToKey("Label")
            .Append(
                Ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(
                    "Label",
                    "Y",
                    l1Regularization: 0,
                    l2Regularization: 0.01f
                )
            );
        Assert.InRange(
            Ml.MulticlassClassification.Evaluate(
                classifier.Fit(Coded(Counts)).Transform(Coded(Documents(200, seed: 2)))
            ).MicroAccuracy,
            0.95,
            1
        );
    }

    [Fact]
    public void OneSeedGivesOneSparseModelAndUnusualRowsAreHandled()
    {
        Assert.Equal(
            Model.Value.Dictionary.Values.ToArray(),
            FitFeatures(Counts, Vocabulary, threads: 3).Dictionary.Values.ToArray()
        );

        float[] rows = [.. Counts, .. new float[Vocabulary]];
        (rows[5], rows[Vocabulary + 5]) = (float.NaN, float.PositiveInfinity);
        GscadDictionaryTransformer model = FitFeatures(rows, Vocabulary);
        Assert.Equal((301, 1, 1), (model.Summary.RowCount, model.Summary.SkippedRowCount, model.Summary.FlatRowCount));
        float[][] features = [.. model.Transform(Ml.Load(rows, Vocabulary)).GetColumn<float[]>("Y")];
        Assert.All(features[0], value => Assert.True(float.IsFinite(value)));
        Assert.All(features[1], value => Assert.True(float.IsNaN(value)));
        Assert.All(features[^1], value => Assert.Equal(0, value));
    }

    [Fact]
    public void WideDenseRowsGetAtomsThatReconstructThem()
    {
        float[] rows = Curves(400, seed: 1);
        GscadDictionaryTransformer model = FitFeatures(rows, length: 600, threads: 1);
        Assert.InRange(model.Dictionary.AtomCount, 128, 512);
        Assert.InRange(RelativeError(rows, model.WithOutput(GscadOutput.Reconstruction).Apply(rows, 600)), 0, 0.45);
        Assert.Equal(
            model.Dictionary.Values.ToArray(),
            FitFeatures(rows, length: 600, threads: 3).Dictionary.Values.ToArray()
        );
    }

    [Fact]
    public void WideIncompleteRowsAreImputed()
    {
        float[] rows = Curves(600, seed: 1);
        float[] holed = GeneratedRows.WithMissing(rows, 0.2, seed: 1);
        float[] filled = VectorData.Learn(holed, 600, options => options.Output = GscadOutput.Filled).Apply(holed, 600);
        float[] Missing(float[] values) => [.. values.Where((_, i) => float.IsNaN(holed[i]))];

        // The columns' means would give 1, and the true model about 0.15.
        Assert.InRange(RelativeError(Missing(rows), Missing(filled)), 0, 0.25);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    public void TheIterativeFitSolvesTheNormalEquations(int stride)
    {
        RowMatrix directions = PrincipalComponents
            .Exact(RowMatrix.Of(Curves(200, seed: 1), 600), 60, Workers.Single)
            .Directions;
        float[] variances = [.. Enumerable.Range(1, 60).Select(rank => 50f / rank)];
        var prior = new GaussianPrior(new float[600], 1, directions, variances, 0.05, 100_000);
        float[] row = Curves(1, seed: 2);
        for (int entry = 0; entry < 120; entry++)
            row[entry * stride] = float.NaN;

        float[] scores = new float[60];
        float[] fit = new float[Simd.Pad(600)];
        new IncompleteRowFit(prior).Fit(row, relativeEnergy: 1, noiseFloor: 0.05, scores);
        directions.Combine(scores, fit);
        float[] residual = [.. row.Select((value, entry) => float.IsNaN(value) ? 0 : value - fit[entry])];
        for (int i = 0; i < 60; i++)
            Assert.Equal(
                0.05 / prior.TrustedVariances()[i] * scores[i],
                Vectors.Dot<float>(directions.Row(i), residual),
                tolerance: 1e-3
            );
    }

    [Theory]
    [InlineData(700, 600, 60, 0.6, 0.3, 0.01)]
    [InlineData(600, 150, 100, 0.5, 2.0, 0.05)]
    public void ThePriorImputesRowsWithManyComponents(
        int count,
        int length,
        int rank,
        double missing,
        double decay,
        double allowedError
    )
    {
        RowMatrix weights = RowMatrix.Of(
            [.. Gaussian(count * rank, seed: 1).Select((value, i) => value / MathF.Pow(1 + i % rank, (float)decay))],
            rank
        );
        float[] rows = weights.Times(RowMatrix.Of(Gaussian(rank * length, seed: 2), length), Workers.Single).ToArray();
        TensorPrimitives.Divide(rows, (float)(Vectors.Norm(rows) / Math.Sqrt(rows.Length)), rows);
        float[] holed = GeneratedRows.WithMissing(rows, missing, seed: 1);

        float[] imputed = MissingValueSampler
            .Complete(RowMatrix.Of(holed, length), seed: 1, new Workers(null))
            .ToArray();

        Assert.InRange(RelativeError(rows, imputed), 0, allowedError);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SubtractingTheMissingEntriesGivesTheMaskedProducts(bool centred)
    {
        var dictionary = new SparseDictionary(Curves(20, seed: 1), 600);
        float[] row = GeneratedRows.WithMissing(Curves(1, seed: 2), 0.2, seed: 1);
        float[] Observed(float[] values) => [.. values.Where((_, i) => !float.IsNaN(row[i % 600]))];
        Preprocessing preprocessing = centred ? Preprocessing.MeanRemoved : Preprocessing.None;
        var encoder = new SignalEncoder(dictionary, preprocessing);
        float[] fit = new float[600];
        SignalCode code = encoder.EncodeOne(row, SparseCoder.Omp(6));
        encoder.Reconstruct(code, fit);

        // Least squares leaves a residual that is orthogonal to each atom that it used.
        float[] residual = [.. Observed(row).Zip(Observed(fit), (value, estimate) => value - estimate)];
        Assert.Equal(6, code.Atoms.Length);
        foreach (int atom in code.Atoms)
            Assert.Equal(
                0,
                Vectors.Dot<float>(residual, Observed(dictionary.GetAtom(atom).ToArray())) / Vectors.Energy(residual),
                tolerance: 1e-3
            );
    }

    private static GscadDictionaryTransformer FitFeatures(float[] rows, int length, int? threads = null) =>
        VectorData.Learn(rows, length, options =>
            (options.Output, options.NumberOfThreads) = (GscadOutput.Features, threads)
        );

    /// <summary>Half of a document's words come from the 60 of its topic.</summary>
    private static float[] Documents(int count, int seed)
    {
        var random = new Random(seed);
        float[] counts = new float[count * Vocabulary];
        for (int word = 0; word < 30 * count; word++)
            counts[
                word / 30 * Vocabulary
                    + (word % 2 == 0 ? random.Next(Vocabulary) : word / 30 % 4 * 60 + random.Next(60))
            ]++;
        return counts;
    }

    /// <summary>Random walks of 600 steps, whose spectrum falls smoothly, as that of real signals does.</summary>
    private static float[] Curves(int count, int seed)
    {
        float level = 0;
        return
        [
            .. Gaussian(600 * count, seed)
                .Select((step, i) => level = i % 600 == 0 ? 3 * step : 0.98f * level + step / 3),
        ];
    }
}
