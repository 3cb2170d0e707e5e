namespace Microsoft.ML.Gscad.Coding;

/// <summary>A mixture of Gaussians with full covariances, over standardised columns.</summary>
/// <param name="Components">At least one.</param>
/// <param name="Weight">Its weight in the average over several mixtures.</param>
internal sealed record GaussianMixture(GaussianMixture.Component[] Components, double Weight = 1)
{
    /// <param name="Mean">One value a column.</param>
    /// <param name="Precision">The inverse of the covariance, row by row.</param>
    /// <param name="LogScale">The logarithm of the component's weight, plus half that of the precision's determinant.</param>
    internal sealed record Component(double[] Mean, double[] Precision, double LogScale);
}
