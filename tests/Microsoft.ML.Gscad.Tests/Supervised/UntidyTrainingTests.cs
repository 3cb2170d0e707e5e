using CsCheck;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Tests;

public class UntidyTrainingTests
{
    private readonly MLContext _ml = new(seed: 1);
    private readonly List<string> _warnings = [];

    public UntidyTrainingTests() =>
        _ml.Log += (_, entry) =>
        {
            if (entry.Kind == Runtime.ChannelMessageKind.Warning)
                _warnings.Add(entry.RawMessage);
        };

    [Theory]
    [InlineData(1, 999)]
    [InlineData(12, -9999)]
    public void WildLabelsAreCountedAndLeftOut(int count, float label)
    {
        Assert.InRange(
            Fit(600, 6, Smooth, (index, row) =>
                row.Label = index % 40 == 7 && index < 40 * count ? label : row.Label
            ).RSquared,
            0.95,
            1
        );
        Assert.Contains($"Left out {count} row", Assert.Single(_warnings));
    }

    [Theory]
    [InlineData("rare region")]
    [InlineData("long tail")]
    [InlineData("mostly zero")]
    public void LargeLabelsThatTheColumnsExplainAreKept(string kind)
    {
        double Truth(float[] x) =>
            kind switch
            {
                "rare region" => x[0] + (x[1] > 2 ? 100 : 0),
                "long tail" => Math.Exp(1.5 * x[0]),
                _ => x[0] > 1.8 ? 50 : 0,
            };
        Assert.InRange(Fit(1000, 4, Truth).RSquared, 0.8, 1);
        Assert.Empty(_warnings);
    }

    [Fact]
    public void AMarkerInAColumnCountsAsMissing()
    {
        Assert.InRange(
            Fit(800, 6, Smooth, (index, row) => row.X[1] = index % 90 == 0 ? -9999 : row.X[1]).RSquared,
            0.96,
            1
        );
        Assert.Contains("'X[1]', -9999", Assert.Single(_warnings));
    }

    [Fact]
    public void CountsGetALogLink()
    {
        var random = new Random(1);
        (GscadFormula formula, double rSquared) = Fit(
            1500,
            5,
            x => Math.Exp(0.5 + 0.7 * x[0] - 0.5 * x[1]),
            (_, row) => row.Label = Poisson.Sample(random, row.Label),
            noise: 0
        );
        Assert.Equal(GscadLink.Log, formula.Link);
        Assert.InRange(rSquared, 0.98, 1);
    }

    [Fact]
    public void ARuleWithThresholdsIsFoundExactly()
    {
        (GscadFormula formula, double rSquared) = Fit(1200, 6, x =>
            (x[0] < 1.2 ? 0 : 4) + (x[1] > -0.5 && x[2] > 0.3 ? 2 : 0)
        );
        Assert.InRange(rSquared, 0.98, 1);
        Assert.Contains(formula.Inputs, input =>
            input is { Kind: GscadInputKind.Step, Slot: 0, Origin: > 1.15 and < 1.25 }
        );
    }

    [Fact]
    public void AProductIsFoundAmongManyUselessColumns() => Assert.InRange(Fit(1600, 200, Smooth).RSquared, 0.9, 1);

    [Fact]
    public void NoAtomIsANearCopyOfAnother()
    {
        GscadFormula formula = Fit(1000, 3, x => 5 * Math.Max(x[0] - 1.5, 0) + Math.Abs(x[1]), noise: 0.02).Formula;
        double[][] atoms = [.. formula.Atoms.Select(atom => (double[])[atom.Constant, .. atom.InputWeights])];
        Assert.InRange(atoms.Length, 2, 12);
        Assert.All(Enumerable.Range(1, atoms.Length - 1), atom =>
            Assert.All(atoms[..atom], other =>
                Assert.InRange(
                    System.Numerics.Tensors.TensorPrimitives.CosineSimilarity<double>(atoms[atom], other),
                    -1.01,
                    0.99
                )
            )
        );
    }

    [Fact]
    public void OneColumnOfATwoValuedCategoryIsUsed()
    {
        GscadFormula formula = Fit(
            300,
            3,
            x => x[0] + (x[1] > 0 ? 2 : 0),
            (_, row) => (row.X[1], row.X[2]) = row.X[1] > 0 ? (1, 0) : (0, 1)
        ).Formula;
        Assert.Equal([0, 1], formula.Inputs.Select(input => input.Slot).Distinct());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void VisitsOfOneSubjectDoNotMakeTheModelSure(bool interleaved)
    {
        // Each subject's label is a coin toss, which only a leak could predict.
        Visit[] Visits(int seed)
        {
            float[][] subjects = [.. Gaussian(60 * 9, seed).Chunk(9)];
            float[][] changes = [.. Gaussian(600 * 8, seed + 100).Chunk(8)];
            return
            [
                .. changes
                    .Select((change, index) => interleaved ? index % 60 : index / 10)
                    .Select(
                        (subject, index) =>
                            new Visit
                            {
                                X = [.. changes[index].Select((value, i) => subjects[subject][i] + value / 10)],
                                Label = subjects[subject][8] > 0,
                                Subject = $"S{subject}",
                            }
                    ),
            ];
        }

        var options = new GscadTrainerOptions
        {
            FeatureColumnName = "X",
            SamplingKeyColumnName = interleaved ? "Subject" : null,
        };
        ITransformer model = _ml
            .BinaryClassification.Trainers.Gscad(options)
            .Fit(_ml.Data.LoadFromEnumerable(Visits(seed: 1)));
        Assert.InRange(
            _ml.BinaryClassification.Evaluate(model.Transform(_ml.Data.LoadFromEnumerable(Visits(seed: 2)))).LogLoss,
            0,
            1.25
        );
    }

    [Fact]
    public void EveryFoldOfRowsThatAreSortedByLabelHasEveryClass() => ForAll(Gen.Int[4, 60].Array[2, 9], 50, sizes =>
        {
            Supervised.LabelledRow[] rows =
            [
                .. sizes
                    .SelectMany((size, label) => Enumerable.Repeat(label, size))
                    .Select(
                        (label, position) => new Supervised.LabelledRow([], null, label, 1) { Position = position }
                    ),
            ];
            RowFold[] folds = RowFolds.All(rows, LabelKind.Multiclass);
            Assert.Equal(rows.Length, folds.Sum(fold => fold.HeldOut.Length));
            Assert.All(folds, fold => Assert.Equal(sizes.Length, fold.Training.DistinctBy(row => row.Label).Count()));
        });

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(-50)]
    public void ARareClassThatOneColumnMarksIsFound(float mark)
    {
        Visit[] rows =
        [
            .. Gaussian(8 * 12_000, seed: 1)
                .Chunk(8)
                .Select((x, index) => new Visit { X = x, Label = index % 2000 == 5 }),
        ];
        foreach (Visit row in rows)
            row.X[0] =
                row.Label ? mark
                : mark < 0 ? MathF.Exp(row.X[0])
                : 1 - mark;
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        ITransformer model = _ml
            .BinaryClassification.Trainers.Gscad(
                new GscadTrainerOptions
                {
                    FeatureColumnName = "X",
                    InitialAtomCount = 8,
                    PenaltyStrength = 1,
                }
            )
            .Fit(data);
        Assert.Equal(1, _ml.BinaryClassification.Evaluate(model.Transform(data)).F1Score);
    }

    [Fact]
    public void OneVersusAllFitsAKeyWithNoRows()
    {
        IDataView all = _ml.Data.LoadFromEnumerable(LabelledRows.Make(300, seed: 1));
        IDataView keyed = _ml.Transforms.Conversion.MapValueToKey("Name").Fit(all).Transform(all);
        IDataView some = _ml.Data.FilterRowsByColumn(keyed, "Value", upperBound: 3.4);
        ITransformer model = _ml
            .MulticlassClassification.Trainers.OneVersusAll(
                _ml.BinaryClassification.Trainers.Gscad("Name", "X"),
                "Name"
            )
            .Fit(some);

        Assert.InRange(_ml.MulticlassClassification.Evaluate(model.Transform(some), "Name").MicroAccuracy, 0.9, 1);
        Assert.Contains("false in every training row", _warnings[0]);
    }

    [Fact]
    public void ExtremeOptionsAndLengthsGiveAModelOrARangeError()
    {
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Regression.Trainers.Gscad(new GscadTrainerOptions { PenaltyStrength = 1e300 }),
            "PenaltyStrength"
        );
        IDataView data = _ml.Data.LoadFromEnumerable(
            Enumerable
                .Range(0, 60)
                .Select(index => new Hashed
                {
                    Features = new(1 << 26, 1, [1], [(1 << 25) + index % 2]),
                    Label = index % 2 == 0,
                })
                .ToArray()
        );
        foreach (double strength in (double[])[1, 1e38])
        {
            ITransformer model = _ml
                .BinaryClassification.Trainers.Gscad(new GscadTrainerOptions { PenaltyStrength = strength })
                .Fit(data);
            Assert.Equal(
                1,
                _ml.BinaryClassification.Evaluate(Loaded(Saved(model, data.Schema)).Transform(data)).Accuracy
            );
        }
    }

    private static double Smooth(float[] x) => x[0] + 2 * Math.Abs(x[1]) + x[2] * x[3];

    /// <summary>R² is against the noiseless truth of new rows.</summary>
    private (GscadFormula Formula, double RSquared) Fit(
        int rowCount,
        int width,
        Func<float[], double> truth,
        Action<int, VectorRow> spoil = null,
        double noise = 0.2
    )
    {
        VectorRow[] Rows(int seed) =>
            [
                .. Gaussian(rowCount * width, seed)
                    .Chunk(width)
                    .Select(x => new VectorRow { X = x, Label = (float)truth(x) }),
            ];
        VectorRow[] rows = Rows(seed: 1);
        float[] errors = Gaussian(rowCount, seed: 3);
        foreach ((int index, VectorRow row) in rows.Index())
        {
            row.Label += (float)noise * errors[index];
            spoil?.Invoke(index, row);
        }

        IDataView data = _ml.Load(rows, width);
        var model = _ml.Regression.Trainers.Gscad(featureColumnName: "X").Fit(data);
        OnnxTests.AssertSameInOnnx(model, data, "Score");
        AssertClose(
            LabelledRows.Scores(model, data),
            [.. rows.SelectMany(row => ReadableModelTests.Recompute(model.Model.Formula, row.X))],
            1e-3 * rows.Max(row => row.Label)
        );
        return (
            model.Model.Formula,
            _ml.Regression.Evaluate(
                Loaded(Saved(model, data.Schema)).Transform(_ml.Load(Rows(seed: 2), width))
            ).RSquared
        );
    }

    private sealed class Visit
    {
        [VectorType(8)]
        public float[] X { get; set; }

        public bool Label { get; set; }

        public string Subject { get; set; }
    }

    private sealed class Hashed
    {
        [VectorType(1 << 26)]
        public VBuffer<float> Features { get; set; }

        public bool Label { get; set; }
    }
}
