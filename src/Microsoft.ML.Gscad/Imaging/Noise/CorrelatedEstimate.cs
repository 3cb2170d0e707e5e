namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Correlated noise as an image's flattest blocks show it, and the correction for what they cannot show.</summary>
/// <param name="Noise">As it was measured.</param>
/// <param name="LeastSlope">The level at low frequencies over that at middle ones, in the plainest band of brightness.</param>
/// <param name="TypicalSlope">The same in the typical band. Detail makes it steeper.</param>
/// <param name="NeedsEvidence">Whether the spectrum alone does not show that it is noise.</param>
internal sealed record CorrelatedEstimate(ImageNoise Noise, double LeastSlope, double TypicalSlope, bool NeedsEvidence)
{
    // The factors are on standard deviations. They were measured against the means of many shots from several cameras.

    /// <summary>A camera smooths and compresses flat areas most, so the flattest blocks are quieter than the rest of the image.</summary>
    private const double FlatBlockFactor = 1.15;

    /// <summary>It smooths colour there more than brightness.</summary>
    private const double ColourFactor = 1.2;

    /// <summary>Blotches that are wider than a block show only in its mean, which cannot be measured and is extrapolated too low.</summary>
    private const double BlockMeanFactor = 2;

    /// <summary>Detail in the flattest blocks raises the estimate by itself, so the correction fades out over this span of the two slopes' ratio.</summary>
    private static readonly (double None, double Much) Detail = (1.1, 1.3);

    /// <summary>Noise with a flatter spectrum was not smoothed by a colour camera, and needs no correction.</summary>
    private const double LeastCameraSlope = 1.25;

    /// <param name="trusted">This noise, lowered to what the evidence supports.</param>
    /// <param name="trust">From 0 to 1. What may be texture is not raised.</param>
    public ImageNoise Corrected(ImageNoise trusted, double trust)
    {
        if (trusted.ChannelCount == 1 || TypicalSlope < LeastCameraSlope)
            return trusted;

        double weight =
            trust * Math.Clamp((Detail.Much - TypicalSlope / LeastSlope) / (Detail.Much - Detail.None), 0, 1);
        double Factor(int channel, int frequency) =>
            FlatBlockFactor * (channel > 0 ? ColourFactor : 1) * (frequency == 0 ? BlockMeanFactor : 1);
        return trusted.Scaled((channel, frequency) => Math.Pow(Factor(channel, frequency), weight));
    }
}
