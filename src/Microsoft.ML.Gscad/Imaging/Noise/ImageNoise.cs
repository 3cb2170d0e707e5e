using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>The noise that was found in an image, or given for it.</summary>
public sealed class ImageNoise
{
    /// <summary>Channels are divided by their levels, so none is below this share of the highest.</summary>
    private const double LowestLevelShare = 0.01;

    /// <summary>A pixel's variance is a divisor too.</summary>
    private const double LowestPixelVariance = 0.01;

    private readonly double[][] _spectra;
    private readonly double[] _levels;

    /// <param name="spectra">For each opponent channel, the variance of the 64 coefficients of an 8 × 8 DCT.</param>
    /// <param name="correlated">Whether the spectra are other than flat.</param>
    /// <param name="curve">How brightness scales the noise; null if it does not.</param>
    internal ImageNoise(double[][] spectra, bool correlated, BrightnessCurve? curve)
    {
        _spectra = spectra;
        IsCorrelated = correlated;
        Curve = curve;
        StandardDeviation = Math.Sqrt(spectra.Average(spectrum => spectrum.Average()));

        double[] levels = Array.ConvertAll(spectra, LevelOf);
        double lowestLevel = LowestLevelShare * levels.Max();
        _levels = Array.ConvertAll(levels, level => Math.Max(level, lowestLevel));
    }

    /// <summary>In one value of a pixel of typical brightness, in the image's units. Zero for an image with no noise.</summary>
    public double StandardDeviation { get; }

    /// <summary>Whether neighbouring pixels share their noise, as after a camera's demosaicing or JPEG.</summary>
    public bool IsCorrelated { get; }

    /// <summary>Whether the noise's strength changes with brightness, as photon noise does.</summary>
    public bool DependsOnBrightness => Curve is not null;

    internal BrightnessCurve? Curve { get; }

    /// <summary>The findings in a few words.</summary>
    public override string ToString()
    {
        if (StandardDeviation == 0)
            return "none";

        string kind = IsCorrelated ? "spatially correlated" : "white";
        string text = Require.Text($"sigma {StandardDeviation:G4}, {kind}");
        if (Curve is null)
            return text;

        double lowest = Curve.Lowest * StandardDeviation;
        double highest = Curve.Highest * StandardDeviation;
        return text + Require.Text($", from {lowest:G4} to {highest:G4} with brightness");
    }

    internal static ImageNoise White(double standardDeviation, int channelCount)
    {
        double[] spectrum = BlockSpectra.Flat(standardDeviation * standardDeviation);
        return new ImageNoise([.. Enumerable.Repeat(spectrum, channelCount)], correlated: false, curve: null);
    }

    internal ImageNoise Scaled(double factor)
    {
        double[] Scale(double[] spectrum) => Array.ConvertAll(spectrum, variance => variance * factor * factor);
        return new ImageNoise(Array.ConvertAll(_spectra, Scale), IsCorrelated, Curve);
    }

    /// <summary>The strength of white noise that would do as much harm to an opponent channel.</summary>
    internal double Level(int channel) => _levels[channel];

    /// <summary>The variance of a pixel, once its channel is divided by its <see cref="Level"/>.</summary>
    internal float PixelVariance(int channel) =>
        (float)Math.Max(_spectra[channel].Average() / (Level(channel) * Level(channel)), LowestPixelVariance);

    /// <summary>In the same units, each channel's covariance over a patch of side at most 8, in padded rows. Null for white noise.</summary>
    internal float[][]? Covariances(int size)
    {
        if (!IsCorrelated)
            return null;

        float[][] covariances = new float[_spectra.Length][];
        for (int channel = 0; channel < covariances.Length; channel++)
        {
            double scale = 1 / (Level(channel) * Level(channel));
            covariances[channel] = BlockSpectra.Covariance(_spectra[channel], size, scale);
        }

        return covariances;
    }

    /// <summary>Correlated noise has to be met at the level of its strong frequencies, so each variance is weighted by itself.</summary>
    private static double LevelOf(double[] spectrum)
    {
        double total = spectrum.Sum();
        double weightedTotal = spectrum.Sum(variance => variance * variance);
        return total > 0 ? Math.Sqrt(weightedTotal / total) : 0;
    }
}
