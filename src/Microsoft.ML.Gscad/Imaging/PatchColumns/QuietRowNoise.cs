using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Estimates white noise from the weakest principal directions of the quietest rows, where the least signal is left.
/// The directions come from one half of the rows and are measured on the other half, and rows are ranked by their
/// other directions. So neither choice favours low noise, and the estimate has no downward bias.
/// </summary>
internal static class QuietRowNoise
{
    private const double QuietRowFraction = 0.25;
    private const double WeakDirectionFraction = 0.3;

    /// <summary>Returns the standard deviation, which is zero if the rows do not vary.</summary>
    /// <param name="rows">Centred, in random order, of moderate magnitude, and at least twice as many as the columns.</param>
    /// <param name="workers">The threads.</param>
    public static double Estimate(RowMatrix rows, Workers workers)
    {
        int half = rows.Rows / 2;
        var components = PrincipalComponents.Exact(rows.FirstRows(half), rows.Columns, workers);
        int rank = components.Energies.Count(energy =>
            energy > NoiseFloorEstimate.RoundingFraction * components.Energies[0]
        );
        if (rank == 0)
            return 0;

        int firstWeak = rank - (int)Math.Ceiling(WeakDirectionFraction * rank);
        RowMatrix scores = rows.Times(components.Directions.FirstRows(rank).Transposed(), workers);
        double weakEnergy = Enumerable
            .Range(half, rows.Rows - half)
            .OrderBy(row => TensorPrimitives.SumOfSquares(scores.Row(row)[..firstWeak]))
            .Take((int)Math.Ceiling(QuietRowFraction * half))
            .Average(row => TensorPrimitives.SumOfSquares(scores.Row(row)[firstWeak..]));
        return Math.Sqrt(weakEnergy / (rank - firstWeak));
    }
}
