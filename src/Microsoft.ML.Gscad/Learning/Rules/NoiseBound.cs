using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The paper's bound on a residual.</summary>
internal static class NoiseBound
{
    private const double PapersQuantile = 0.9;

    /// <summary>The energy that nine in ten vectors of pure noise stay under.</summary>
    public static double SquaredError(double noise, int signalLength) =>
        noise * noise * ChiSquared.InvCDF(signalLength, PapersQuantile);
}
