using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>
/// Finds the linear equations that a table's columns meet, as the directions in which one Gaussian has next to no variance. The
/// mixtures blur them, since their regularisation must suit the other columns.
/// </summary>
internal static class RelationSearch
{
    /// <summary>Of the columns' own. Only rounding leaves so little.</summary>
    private const double LargestVariance = 1e-3;

    /// <summary>Keeps the covariance invertible.</summary>
    private const double Ridge = 1e-7;

    private const int MostIterations = 40;

    /// <summary>An equation that is still being found raises the logarithm of the density by more than this an iteration.</summary>
    private const double LeastGain = 0.02;

    /// <summary>Fewer rows that show all of an equation's columns, for each of those columns, can meet it by chance.</summary>
    private const double RowsPerColumn = 2;

    /// <summary>Null if there is none.</summary>
    public static ExactRelations? Find(StandardisedColumns columns, Workers workers)
    {
        GaussianMixture.Component gaussian = ConvergedGaussian(columns.Rows, workers);
        var eigen = new SymmetricEigen([.. gaussian.Precision], columns.Rows.Columns, workers);
        double[][] equations =
        [
            .. eigen
                .LargestFirst.Where(index => eigen.Value(index) > 1 / LargestVariance)
                .Select(index =>
                    Array.ConvertAll(eigen.Direction(index).ToArray(), weight => weight * Math.Sqrt(eigen.Value(index)))
                )
                .Where(weights => IsShown(weights, columns)),
        ];
        double[] means =
        [
            .. gaussian.Mean.Select((mean, column) => columns.Means[column] + mean * columns.Deviations[column]),
        ];
        return equations.Length > 0 ? new ExactRelations(means, columns.Deviations, equations) : null;
    }

    private static GaussianMixture.Component ConvergedGaussian(RowMatrix rows, Workers workers)
    {
        var fit = new MixtureFit(rows, componentCount: 1, workers) { PriorRows = 0 };
        GaussianMixture.Component gaussian = fit.ToMixture(Ridge).Components[0];
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            fit.Iterate(rows, Ridge, iterations: 1);
            double before = gaussian.LogScale;
            gaussian = fit.ToMixture(Ridge).Components[0];
            if (Math.Abs(gaussian.LogScale - before) < LeastGain)
                break;
        }

        return gaussian;
    }

    private static bool IsShown(double[] weights, StandardisedColumns columns)
    {
        // A column with a weight under 1 moves the sum by less than the sum's own spread.
        int[] involved =
        [
            .. Enumerable
                .Range(0, weights.Length)
                .Where(column => Math.Abs(weights[column]) * Math.Sign(columns.Deviations[column]) > 1),
        ];
        int rowCount = Enumerable
            .Range(0, columns.Rows.Rows)
            .Count(row => !involved.Any(column => float.IsNaN(columns.Rows.Row(row)[column])));
        return involved.Length > 1 && rowCount >= RowsPerColumn * weights.Length;
    }
}
