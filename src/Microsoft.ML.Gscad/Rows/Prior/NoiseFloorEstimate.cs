namespace Microsoft.ML.Gscad.Rows;

/// <summary>The bottom of a spectrum, where its components are as alike as those of white noise.</summary>
/// <param name="Variance">Their level: the noise, and whatever signal hides in it.</param>
/// <param name="Length">How many components lie on it.</param>
/// <param name="EmptyDimensions">Dimensions with no variance at all, which were left out.</param>
internal sealed record NoiseFloorEstimate(double Variance, int Length, int EmptyDimensions)
{
    /// <summary>A component with less than this fraction of the first one's energy is float rounding.</summary>
    public const double RoundingFraction = 2e-7;

    /// <summary>Normalising each row, or repeating a column, empties a few dimensions of noisy data. More than this many, and there is no noise.</summary>
    private const double EmptyFractionWithNoise = 0.1;
    private const int EmptyCountWithNoise = 1;

    /// <summary>
    /// Drops the top components until the rest span no more than Marchenko and Pastur's law allows noise to
    /// (Veraart et al. 2016).
    /// </summary>
    /// <param name="energies">The whole spectrum of a centred matrix, largest first.</param>
    /// <param name="rows">Its rows, less one for the mean.</param>
    /// <param name="columns">Its columns that vary.</param>
    public static NoiseFloorEstimate Find(double[] energies, int rows, int columns)
    {
        int order = Math.Min(rows, columns);
        int filled = energies.Take(order).Count(energy => energy > RoundingFraction * energies[0]);
        int empty = order - filled;
        if (filled == 0 || empty > EmptyCountWithNoise + EmptyFractionWithNoise * order)
            return new NoiseFloorEstimate(Variance: 0, Length: empty, EmptyDimensions: 0);

        double remainingEnergy = energies.Take(filled).Sum();
        for (int dropped = 0; ; dropped++)
        {
            int length = filled - dropped;
            int longerSide = Math.Max(rows, columns) - dropped;
            double meanEnergy = remainingEnergy / length;
            double noiseWidth = 4 * meanEnergy * Math.Sqrt((double)length / longerSide);
            if (length == 1 || energies[dropped] - energies[filled - 1] <= noiseWidth)
                return new NoiseFloorEstimate(meanEnergy / longerSide, length, empty);
            remainingEnergy -= energies[dropped];
        }
    }

    /// <summary>The largest energy that noise of this variance gives a matrix of this shape.</summary>
    public static double MarchenkoPasturEdge(double variance, double rows, double columns) =>
        variance * Math.Pow(Math.Sqrt(rows) + Math.Sqrt(columns), 2);
}
