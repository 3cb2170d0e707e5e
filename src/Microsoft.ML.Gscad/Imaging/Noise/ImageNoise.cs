using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad;

/// <summary>The noise that was found in an image, or given for it.</summary>
public sealed class ImageNoise
{
    /// <summary>Channels are divided by their levels, so none is below this fraction of the highest.</summary>
    private const double LowestLevelFraction = 0.01;

    /// <summary>A pixel's variance is a divisor too.</summary>
    private const double LowestPixelVariance = 0.01;

    /// <summary>An uncertain estimate is at no brightness more than this many times what is allowed.</summary>
    private const float HighestUncertainLevel = 1.35f;

    /// <summary>White noise is told from detail from this ring of frequencies up.</summary>
    private const int FirstHighRing = 7;

    /// <summary>Correlated noise is told from detail where its variance is at least this fraction of that in its middle ring.</summary>
    private const double TellingFraction = 0.15;

    /// <summary>Noise is coloured if, above its white floor, the colour differences have this fraction of the level of brightness.</summary>
    private const double ColouredFraction = 0.25;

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
        double lowestLevel = LowestLevelFraction * levels.Max();
        _levels = Array.ConvertAll(levels, level => Math.Max(level, lowestLevel));
    }

    /// <summary>In one value of a pixel of typical brightness, in the image's units. Zero for an image with no noise.</summary>
    public double StandardDeviation { get; }

    /// <summary>Whether neighbouring pixels share their noise, as after a camera's demosaicing or JPEG.</summary>
    public bool IsCorrelated { get; }

    /// <summary>Whether the noise's strength changes with brightness, as photon noise does.</summary>
    public bool DependsOnBrightness => Curve is not null;

    /// <summary>Whether what was read may be the picture's own texture. The level is then lowered, so that less is removed.</summary>
    public bool IsUncertain { get; private init; }

    internal BrightnessCurve? Curve { get; }

    internal int ChannelCount => _spectra.Length;

    /// <summary>The value of no light at all, where the noise shows it. No estimate belongs below it.</summary>
    internal float? LeastValue { get; private init; }

    // The standard deviation at the quietest and the noisiest brightness.
    internal double Weakest => StandardDeviation * (Curve?.Lowest ?? 1);
    internal double Strongest => StandardDeviation * (Curve?.Highest ?? 1);

    /// <summary>The fraction of the middle frequencies' variance that lies above the white floor.</summary>
    internal double CorrelatedFraction =>
        AboveFloor(0, CorrelatedNoise.MiddleRing) / BlockSpectra.RingMean(_spectra[0], CorrelatedNoise.MiddleRing);

    internal bool IsColoured
    {
        get
        {
            double[] variances = [.. _spectra.Select((_, channel) => AboveFloor(channel, CorrelatedNoise.LowRing))];
            return variances.Length > 1 && Math.Sqrt(variances.Skip(1).Average() / variances[0]) > ColouredFraction;
        }
    }

    /// <summary>The findings in a few words.</summary>
    public override string ToString()
    {
        if (StandardDeviation == 0)
            return "none";

        string kind = IsCorrelated ? "spatially correlated" : "white";
        string text = Require.Text($"sigma {StandardDeviation:G4}, {kind}");
        if (Curve is null)
            return text;

        return text + Require.Text($", from {Weakest:G4} to {Strongest:G4} with brightness");
    }

    internal static ImageNoise White(double standardDeviation, int channelCount, BrightnessCurve? curve = null)
    {
        double[] spectrum = BlockSpectra.Flat(standardDeviation * standardDeviation);
        return new ImageNoise([.. Enumerable.Repeat(spectrum, channelCount)], correlated: false, curve);
    }

    internal ImageNoise Scaled(double factor) =>
        new(ScaledSpectra(factor), IsCorrelated, Curve) { LeastValue = LeastValue };

    /// <summary>With each standard deviation multiplied by the factor for its channel and frequency.</summary>
    internal ImageNoise Scaled(Func<int, int, double> factor)
    {
        double[] Scale(double[] spectrum, int channel) =>
            [.. spectrum.Select((variance, frequency) => variance * Math.Pow(factor(channel, frequency), 2))];
        return new([.. _spectra.Select(Scale)], IsCorrelated, Curve) { IsUncertain = IsUncertain };
    }

    internal ImageNoise WithLeastValue(float value) => new(_spectra, IsCorrelated, Curve) { LeastValue = value };

    /// <summary>This estimate if it is within the given standard deviation; else one that is lowered to it, and marked as uncertain.</summary>
    internal ImageNoise LoweredTo(double standardDeviation)
    {
        if (StandardDeviation <= standardDeviation && Strongest <= HighestUncertainLevel * standardDeviation)
            return this;
        double factor = Math.Min(standardDeviation / StandardDeviation, 1);
        BrightnessCurve? curve = Curve?.AtMost(
            (float)(HighestUncertainLevel * standardDeviation / (factor * StandardDeviation))
        );
        return new ImageNoise(ScaledSpectra(factor), IsCorrelated, curve) { IsUncertain = true };
    }

    /// <summary>Of the first opponent channel, at typical brightness.</summary>
    internal double Variance(int frequency) => _spectra[0][frequency];

    /// <summary>The frequencies at which this noise stands out most from a picture's detail.</summary>
    internal int[] TellingFrequencies()
    {
        double least = TellingFraction * BlockSpectra.RingMean(_spectra[0], CorrelatedNoise.MiddleRing);
        bool IsTelling(int frequency)
        {
            int ring = BlockSpectra.Ring(frequency);
            if (!IsCorrelated)
                return ring >= FirstHighRing;
            return ring is >= CorrelatedNoise.LowRing and <= FirstHighRing && Variance(frequency) > least;
        }

        return [.. Enumerable.Range(0, BlockSpectra.Length).Where(IsTelling)];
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

    private double[][] ScaledSpectra(double factor) =>
        Array.ConvertAll(_spectra, spectrum => Array.ConvertAll(spectrum, variance => variance * factor * factor));

    private double AboveFloor(int channel, int ring) =>
        BlockSpectra.RingMean(_spectra[channel], ring)
        - BlockSpectra.RingMean(_spectra[channel], CorrelatedNoise.FloorRing);

    /// <summary>Correlated noise has to be met at the level of its strong frequencies, so each variance is weighted by itself.</summary>
    private static double LevelOf(double[] spectrum)
    {
        double total = spectrum.Sum();
        double weightedTotal = spectrum.Sum(variance => variance * variance);
        return total > 0 ? Math.Sqrt(weightedTotal / total) : 0;
    }
}
