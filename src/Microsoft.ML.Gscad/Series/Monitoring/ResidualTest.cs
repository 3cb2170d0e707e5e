namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Sums the evidence that a residual has grown (Page 1954). Each square adds to the sum, each sample takes a little from it,
/// and the sum is capped just above its threshold, so that an alarm ends soon after its cause.
/// </summary>
/// <param name="Weight">Multiplies the squares. It is lower if neighbouring residuals are alike.</param>
/// <param name="Allowance">What each sample takes.</param>
/// <param name="Threshold">The evidence, in nats, that raises an alarm.</param>
internal readonly record struct ResidualTest(float Weight, float Allowance, float Threshold)
{
    /// <summary>Independent residuals are tested against ones that are four times as large, which costs ln 4 a sample.</summary>
    private const double IndependentAllowance = 1.4;

    /// <summary>A slow residual must pass three standard deviations to gain evidence.</summary>
    private const double SlowAllowance = 4.5;
    private const double LeastWeight = 0.25;

    /// <summary>The sum may be carried past the threshold by this many allowances, which bridges a residual's passing through zero.</summary>
    private const float CarriedAllowances = 2;

    /// <param name="correlation">Between neighbouring residuals.</param>
    /// <param name="threshold">In nats.</param>
    public static ResidualTest For(double correlation, float threshold)
    {
        double alike = Math.Clamp(Math.Abs(correlation), 0, 1);
        double weight = Math.Max((1 - alike * alike) / (1 + alike * alike), LeastWeight);
        return new(
            (float)(weight / 2),
            (float)(weight * double.Lerp(IndependentAllowance, SlowAllowance, alike)),
            threshold
        );
    }

    /// <summary>Returns the evidence over the threshold, and whether this residual added to it.</summary>
    /// <param name="carried">The sum so far, which is updated.</param>
    /// <param name="square">The residual's square, in its own variance.</param>
    [MethodImpl(Simd.Inline)]
    public (float Ratio, bool Adds) Add(ref float carried, float square)
    {
        float evidence = carried + Weight * square;
        carried = Math.Clamp(evidence - Allowance, 0, Threshold + (CarriedAllowances - 1) * Allowance);
        return (evidence / Threshold, Weight * square > Allowance);
    }
}
