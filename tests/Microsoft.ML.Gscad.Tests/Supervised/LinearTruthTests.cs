using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class LinearTruthTests
{
    private static readonly CsCheck.Gen<(int Width, int Rows, int Conditioning, int Skew, int Seed)> Shapes =
        CsCheck.Gen.Select(
            CsCheck.Gen.Int[2, 40],
            CsCheck.Gen.Int[60, 700],
            CsCheck.Gen.Int[0, 3],
            CsCheck.Gen.Int[0, 2],
            CsCheck.Gen.Int[1, 1000]
        );

    [Fact]
    public void ALinearValueIsFittedAboutAsWellAsByTheBestRidge() => ForAll(Shapes, 16, shape =>
        {
            (Matrix<double> columns, Vector<double> truth) = Make(shape);
            Vector<double> labels = truth + Noise(truth.Count, shape.Seed) * 0.3;
            double ours = Error(Fit(columns, labels, shape.Rows, isBinary: false), truth, shape.Rows);
            double ridge = Enumerable
                .Range(-8, 12)
                .Min(power => Error(Ridge(columns, labels, shape.Rows, Math.Pow(10, power)), truth, shape.Rows));
            Assert.InRange(ours, 0, 1.5 * ridge + 0.02);
        });

    [Fact]
    public void ALinearBoundaryIsFoundAboutAsWellAsByLogisticRegression() => ForAll(Shapes, 16, shape =>
        {
            var ml = new MLContext(seed: 1);
            (Matrix<double> columns, Vector<double> truth) = Make(shape);
            Vector<double> labels = (truth + Noise(truth.Count, shape.Seed) * 0.3).Map(value => value > 0 ? 1.0 : 0);
            double Accuracy(IEnumerable<float> scores) =>
                scores.Zip(labels, (score, label) => score > 0 == label > 0 ? 1.0 : 0).Skip(shape.Rows).Average();

            IEstimator<ITransformer> logistic = ml
                .Transforms.NormalizeMeanVariance("X", fixZero: false)
                .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Label", "X", l1Regularization: 0));
            Assert.InRange(
                Accuracy(Fit(columns, labels, shape.Rows, isBinary: true)),
                Accuracy(Fit(columns, labels, shape.Rows, isBinary: true, logistic)) - 0.04,
                1
            );
        });

    [Fact]
    public void ALinearPartExtrapolates()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Load(
            Gaussian(1000, seed: 1).Chunk(2).Select(x => new VectorRow { X = x, Label = 3 * x[0] }).ToArray(),
            2
        );
        ITransformer model = ml.Regression.Trainers.Gscad(featureColumnName: "X").Fit(data);
        AssertClose([30, 3000], LabelledRows.Scores(model, ml.Load([10, 0, 1000, 0], 2)), 1);
    }

    [Fact]
    public void AtomsAddToALinearPartThatOnlyAnExactSolverFinds()
    {
        var ml = new MLContext(seed: 1);
        IDataView Rows(int seed) =>
            ml.Load(
                Gaussian(3 * 800, seed)
                    .Chunk(3)
                    .Select(z => new VectorRow { X = [z[0], z[0] + z[1] / 500, z[2]], Label = z[1] + Math.Abs(z[2]) })
                    .ToArray(),
                3
            );
        Assert.InRange(
            ml.Regression.Evaluate(
                ml.Regression.Trainers.Gscad(featureColumnName: "X").Fit(Rows(1)).Transform(Rows(2))
            ).RSquared,
            0.98,
            1
        );
    }

    /// <summary>The columns share a strong factor, which the truth does not depend on. The truth has a variance of about 1.</summary>
    private static (Matrix<double> Columns, Vector<double> Truth) Make(
        (int Width, int Rows, int Conditioning, int Skew, int Seed) shape
    )
    {
        var random = new SeededRandom(shape.Seed);
        int rows = shape.Rows + 2000;
        var own = Matrix<double>.Build.Dense(rows, shape.Width, (_, _) => random.NextGaussian());
        own = shape.Skew > 0 ? own.Map(value => Math.Exp(0.6 * shape.Skew * value)) : own;
        var weights = Vector<double>.Build.Dense(shape.Width, _ => random.NextGaussian());
        Vector<double> truth = own * (weights - weights.Average());
        truth -= truth.Average();
        Vector<double> shared = Noise(rows, -shape.Seed) * (Math.Pow(10, shape.Conditioning) - 1);
        return (own.MapIndexed((row, _, value) => value + shared[row]), truth * Math.Sqrt(rows) / truth.L2Norm());
    }

    private static Vector<double> Noise(int count, int seed) =>
        Vector<double>.Build.DenseOfEnumerable(Gaussian(count, seed + 5000).Select(value => (double)value));

    private static float[] Fit(
        Matrix<double> columns,
        Vector<double> labels,
        int trainingRows,
        bool isBinary,
        IEstimator<ITransformer> trainer = null
    )
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Load(
            columns
                .EnumerateRows()
                .Zip(labels, (row, label) => new VectorRow { X = row.ToSingle().ToArray(), Label = (float)label })
                .ToArray(),
            columns.ColumnCount
        );
        trainer = isBinary
            ? ml
                .Transforms.Conversion.ConvertType("Label", outputKind: DataKind.Boolean)
                .Append(trainer ?? ml.BinaryClassification.Trainers.Gscad(featureColumnName: "X"))
            : ml.Regression.Trainers.Gscad(featureColumnName: "X");
        return LabelledRows.Scores(trainer.Fit(ml.Data.TakeRows(data, trainingRows)), data);
    }

    private static float[] Ridge(Matrix<double> columns, Vector<double> labels, int trainingRows, double penalty)
    {
        Matrix<double> withConstant = columns.InsertColumn(0, Vector<double>.Build.Dense(columns.RowCount, 1000));
        Matrix<double> known = withConstant.SubMatrix(0, trainingRows, 0, withConstant.ColumnCount);
        Matrix<double> gram =
            known.TransposeThisAndMultiply(known) + penalty * Matrix<double>.Build.DenseIdentity(known.ColumnCount);
        return (withConstant * gram.Solve(known.TransposeThisAndMultiply(labels.SubVector(0, trainingRows))))
            .ToSingle()
            .ToArray();
    }

    private static double Error(float[] scores, Vector<double> truth, int trainingRows) =>
        scores.Zip(truth, (score, value) => Math.Pow(score - value, 2)).Skip(trainingRows).Average();
}
