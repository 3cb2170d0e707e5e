namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// The rows as one Gaussian: a mean, a few principal directions, and a noise floor of equal variance in all others.
/// It holds what is not sparse in the data. All but the mean is in units of <see cref="Unit"/>, after any column scales.
/// </summary>
/// <param name="Mean">In the data's own units.</param>
/// <param name="Unit">About a typical entry's distance from the mean. Dividing by it keeps squares within float's range.</param>
/// <param name="Directions">Orthonormal rows; there may be none.</param>
/// <param name="Variances">What each direction has above the noise floor.</param>
/// <param name="NoiseFloor">The variance in every other direction: the noise, and any signal that is too even to stand out.</param>
/// <param name="RowCount">The rows behind it.</param>
internal sealed record GaussianPrior(
    float[] Mean,
    double Unit,
    RowMatrix Directions,
    float[] Variances,
    double NoiseFloor,
    long RowCount
)
{
    /// <summary>Spares a direction at the very edge of the noise a variance of zero.</summary>
    private const double LeastTrustedFraction = 1e-3;

    /// <summary>The noise's part of the <see cref="NoiseFloor"/>.</summary>
    public double NoiseVariance { get; init; } = NoiseFloor;

    /// <summary>The fraction of that noise that is removed: under 1 where it may well be signal.</summary>
    public double RemovedFraction { get; init; } = 1;

    public int Rank => Variances.Length;

    /// <summary>γ: the dimensions for each row, once the directions have taken theirs. The more, the noisier the directions.</summary>
    public static double AspectRatio(int length, long rowCount, int rank) =>
        Math.Max(length - rank, 1) / Math.Max(rowCount - 1.0 - rank, 1);

    /// <summary>
    /// The variances, lowered for the error in their directions: those whose Wiener gain is the optimal shrinker's
    /// (Gavish and Donoho 2017).
    /// </summary>
    public float[] TrustedVariances()
    {
        double aspect = AspectRatio(Mean.Length, RowCount, Rank);
        return Array.ConvertAll(Variances, Trusted);

        float Trusted(float variance)
        {
            double strength = variance / NoiseFloor;
            double trustedStrength = (strength * strength - aspect) / (strength * (1 + aspect) + 2 * aspect);
            return (float)(NoiseFloor * Math.Max(trustedStrength, LeastTrustedFraction * strength));
        }
    }

    /// <summary>What each entry is divided by.</summary>
    public float[] EntryUnits(Preprocessing preprocessing) =>
        [.. Enumerable.Range(0, Mean.Length).Select(entry => (float)(Unit * preprocessing.ScaleOf(entry)))];
}
