using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Ridge regression on one target for each class, with the penalty of least leave-one-out error.</summary>
internal static class RidgeClassifier
{
    /// <summary>In percent. The features are centred, and standardised if so asked.</summary>
    public static double Accuracy(VectorRow[] train, VectorRow[] test, bool standardises)
    {
        Matrix<double> Rows(VectorRow[] rows) =>
            Matrix<double>.Build.Dense(rows.Length, train[0].X.Length, (row, column) => rows[row].X[column]);

        Matrix<double> known = Rows(train);
        Vector<double> means = known.ColumnSums() / train.Length;
        Vector<double> spreads = known.MapIndexed((_, column, value) => value - means[column]).ColumnNorms(2);
        double Prepared(int row, int column, double value) =>
            (value - means[column]) / (standardises && spreads[column] > 0 ? spreads[column] : 1);
        known = known.MapIndexed(Prepared);

        int classCount = 1 + (int)train.Max(row => row.Label);
        var targets = Matrix<double>.Build.Dense(train.Length, classCount, (row, label) =>
            train[row].Label == label ? 1 : 0
        );
        Matrix<double> gram = known.TransposeAndMultiply(known);
        double typical = gram.Trace() / train.Length;

        // A large constant in the kernel stands for an intercept with no penalty.
        double intercept = 100 * typical;
        Evd<double> eigen = (gram + intercept).Evd(Symmetricity.Symmetric);
        Matrix<double> weights = Enumerable
            .Range(-8, 11)
            .Select(power => Solve(eigen, targets, typical * Math.Pow(10, power / 2.0)))
            .MinBy(fit => fit.Error)
            .Weights;
        Matrix<double> scores = (Rows(test).MapIndexed(Prepared).TransposeAndMultiply(known) + intercept) * weights;
        return 100 * test.Select((row, index) => scores.Row(index).MaximumIndex() == row.Label ? 1 : 0).Average();
    }

    private static (Matrix<double> Weights, double Error) Solve(
        Evd<double> eigen,
        Matrix<double> targets,
        double penalty
    )
    {
        Matrix<double> vectors = eigen.EigenVectors;
        Matrix<double> inverse = vectors
            .MapIndexed((_, column, value) => value / (eigen.D[column, column] + penalty))
            .TransposeAndMultiply(vectors);
        Matrix<double> weights = inverse * targets;
        return (weights, weights.MapIndexed((row, _, weight) => weight / inverse[row, row]).FrobeniusNorm());
    }
}
