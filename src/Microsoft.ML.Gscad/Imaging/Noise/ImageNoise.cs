using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>The noise that was found in an image, or given for it.</summary>
public sealed class ImageNoise
{
    private readonly double[][] _spectra;
    private readonly double[] _levels;

    /// <param name="spectra">For each opponent channel, the variance of the 64 coefficients of an 8 × 8 DCT.</param>
    /// <param name="correlated">Whether the spectra are other than flat.</param>
    /// <param name="curve">How brightness scales the noise; null if it does not.</param>
    internal ImageNoise(double[][] spectra, bool correlated, BrightnessCurve? curve)
    {
        (_spectra, IsCorrelated, Curve) = (spectra, correlated, curve);
        StandardDeviation = Math.Sqrt(spectra.Average(spectrum => spectrum.Average()));

        // Correlated noise has to be met at the level of its strong frequencies. The floor spares a channel with none a division by zero.
        double[] levels =
        [
            .. spectra.Select(spectrum =>
                spectrum.Sum() > 0 ? Math.Sqrt(spectrum.Sum(variance => variance * variance) / spectrum.Sum()) : 0
            ),
        ];
        _levels = [.. levels.Select(level => Math.Max(level, 0.01 * levels.Max()))];
    }

    /// <summary>In one value of a pixel of typical brightness, in the image's units. Zero for an image with no noise.</summary>
    public double StandardDeviation { get; }

    /// <summary>Whether neighbouring pixels share their noise, as after a camera's demosaicing or JPEG.</summary>
    public bool IsCorrelated { get; }

    /// <summary>Whether the noise's strength changes with brightness, as photon noise does.</summary>
    public bool DependsOnBrightness => Curve is not null;

    internal BrightnessCurve? Curve { get; }

    /// <summary>The findings in a few words.</summary>
    public override string ToString() =>
        StandardDeviation == 0
            ? "none"
            : Require.Text($"sigma {StandardDeviation:G4}, {(IsCorrelated ? "spatially correlated" : "white")}")
                + (
                    Curve is null
                        ? ""
                        : Require.Text(
                            $", from {Curve.Lowest * StandardDeviation:G4} to {Curve.Highest * StandardDeviation:G4} with brightness"
                        )
                );

    internal static ImageNoise White(double standardDeviation, int channelCount) =>
        new(
            [.. Enumerable.Repeat(BlockSpectra.Flat(standardDeviation * standardDeviation), channelCount)],
            correlated: false,
            curve: null
        );

    internal ImageNoise Scaled(double factor) =>
        new(
            [.. _spectra.Select(spectrum => spectrum.Select(variance => variance * factor * factor).ToArray())],
            IsCorrelated,
            Curve
        );

    /// <summary>The strength of white noise that would do as much harm to an opponent channel.</summary>
    internal double Level(int channel) => _levels[channel];

    /// <summary>The variance of a pixel, once its channel is divided by its <see cref="Level"/>.</summary>
    internal float PixelVariance(int channel) =>
        (float)Math.Max(_spectra[channel].Average() / (Level(channel) * Level(channel)), 0.01);

    /// <summary>In the same units, each channel's covariance over a patch of side at most 8, in padded rows. Null for white noise.</summary>
    internal float[][]? Covariances(int size) =>
        IsCorrelated
            ?
            [
                .. _spectra.Select(
                    (spectrum, channel) =>
                        BlockSpectra.Covariance(spectrum, size, 1 / (Level(channel) * Level(channel)))
                ),
            ]
            : null;
}
