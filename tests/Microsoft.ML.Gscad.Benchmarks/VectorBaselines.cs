using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The simple things that a user could do instead.</summary>
internal static class VectorBaselines
{
    private const int Neighbours = 5;
    private const int EmIterations = 40;

    /// <summary>The squared error of PCA at the rank that is best against the clean rows, which no user can know.</summary>
    public static double BestRankPcaError(VectorSet clean, VectorSet noisy)
    {
        float[] means = noisy.ColumnMeans();
        Matrix<double> rows = Centred(noisy, means);
        Matrix<double> truth = Centred(clean, means);
        Matrix<double> directions = Matrix<double>.Build.DenseOfColumnVectors(PrincipalDirections(rows));
        Matrix<double> trueScores = truth * directions;
        Matrix<double> scoreErrors = rows * directions - trueScores;

        // Taking a component in trades its true scores for the errors of the noisy ones.
        double error = Math.Pow(truth.FrobeniusNorm(), 2);
        double least = double.MaxValue;
        foreach (
            double change in scoreErrors.ColumnNorms(2).PointwisePower(2) - trueScores.ColumnNorms(2).PointwisePower(2)
        )
        {
            error += change;
            least = Math.Min(least, error);
        }

        return least;
    }

    /// <summary>Strongest first, from the products of the rows or of the columns, whichever are fewer.</summary>
    public static IEnumerable<Vector<double>> PrincipalDirections(Matrix<double> centred)
    {
        bool isTall = centred.RowCount > centred.ColumnCount;
        Matrix<double> products = isTall
            ? centred.TransposeThisAndMultiply(centred)
            : centred.TransposeAndMultiply(centred);
        Evd<double> eigen = products.Evd(Symmetricity.Symmetric);
        IEnumerable<Vector<double>> vectors = eigen.EigenVectors.EnumerateColumns().Reverse();
        return isTall ? vectors : vectors.SkipLast(1).Select(vector => (vector * centred).Normalize(2));
    }

    public static Matrix<double> Centred(VectorSet set, float[] means) =>
        Matrix<double>.Build.Dense(set.Count, set.Length, (row, column) =>
            set.Values[row * set.Length + column] - means[column]
        );

    /// <summary>Each missing value gets the mean of the five nearest rows that have it, as in scikit-learn's KNNImputer.</summary>
    public static float[] ImputeFromNeighbours(VectorSet holed)
    {
        float[][] rows = [.. holed.Values.Chunk(holed.Length)];
        return [.. rows.AsParallel().AsOrdered().SelectMany(Fill)];

        IEnumerable<float> Fill(float[] row)
        {
            float[][] nearestFirst = [.. rows.OrderBy(other => MeanSquaredDistance(row, other))];
            float FromNeighbours(int column) =>
                nearestFirst.Select(other => other[column]).Where(float.IsFinite).Take(Neighbours).Average();
            return row.Select((value, column) => float.IsNaN(value) ? FromNeighbours(column) : value);
        }
    }

    /// <summary>Probabilistic PCA (Tipping and Bishop 1999), by EM on the observed entries.</summary>
    public static float[] ImputeByProbabilisticPca(VectorSet holed, int rank)
    {
        float[] means = holed.ColumnMeans();
        Matrix<double> rows = Centred(holed, means);
        Matrix<double> zeroed = rows.Map(value => double.IsNaN(value) ? 0 : value);
        int[][] observed =
        [
            .. rows.EnumerateRows()
                .Select(row => Enumerable.Range(0, row.Count).Where(column => !double.IsNaN(row[column])).ToArray()),
        ];
        double noise = Math.Pow(zeroed.FrobeniusNorm(), 2) / holed.Values.Length;
        Matrix<double> loadings =
            Matrix<double>.Build.DenseOfColumnVectors(PrincipalDirections(zeroed).Take(rank)) * Math.Sqrt(noise);
        Matrix<double> scores = Matrix<double>.Build.Dense(holed.Count, rank);
        for (int iteration = 0; iteration < EmIterations; iteration++)
        {
            // Each row's second moment of the scores, flattened, so that a product with the mask sums them by column.
            Matrix<double> moments = Matrix<double>.Build.Dense(holed.Count, rank * rank);
            for (int row = 0; row < holed.Count; row++)
            {
                Matrix<double> seen = Matrix<double>.Build.DenseOfRowVectors(observed[row].Select(loadings.Row));
                Matrix<double> inverse = (
                    seen.TransposeThisAndMultiply(seen) + Matrix<double>.Build.DenseDiagonal(rank, noise)
                ).Inverse();
                Vector<double> score = inverse * (zeroed.Row(row) * loadings);
                scores.SetRow(row, score);
                moments.SetRow(row, (noise * inverse + score.OuterProduct(score)).ToColumnMajorArray());
            }

            Matrix<double> columnMoments = rows.Map(value => double.IsNaN(value) ? 0.0 : 1.0, Zeros.Include)
                .TransposeThisAndMultiply(moments);
            Matrix<double> products = zeroed.TransposeThisAndMultiply(scores);
            for (int column = 0; column < holed.Length; column++)
                loadings.SetRow(
                    column,
                    Matrix<double>
                        .Build.Dense(rank, rank, columnMoments.Row(column).ToArray())
                        .Solve(products.Row(column))
                );
            double unexplained =
                Math.Pow(zeroed.FrobeniusNorm(), 2) - loadings.PointwiseMultiply(products).Enumerate().Sum();
            noise = unexplained / observed.Sum(columns => columns.Length);
        }

        return
        [
            .. scores
                .TransposeAndMultiply(loadings)
                .ToRowMajorArray()
                .Select((value, i) => (float)value + means[i % holed.Length]),
        ];
    }

    private static float MeanSquaredDistance(float[] left, float[] right)
    {
        float sum = 0;
        int shared = 0;
        for (int i = 0; i < left.Length; i++)
        {
            float difference = left[i] - right[i];
            if (float.IsNaN(difference))
                continue;
            sum += difference * difference;
            shared++;
        }

        return shared > 0 ? sum / shared : float.MaxValue;
    }
}
