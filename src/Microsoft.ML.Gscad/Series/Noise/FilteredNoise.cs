using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Finds white noise that has passed through a low-pass filter. Above the cut-off the spectrum shows none of it. Below, it is a wide, flat band
/// that is as strong at one time as at another, which the bands of heartbeats, speech and chirps are not.
/// </summary>
internal static class FilteredNoise
{
    private const int MostWindows = 256;

    /// <summary>The spectrum's window is the longest of these that the samples fill a few times.</summary>
    private static readonly int[] WindowLengths = [128, 256, 512];
    private const int FewestSeparateWindows = 3;

    /// <summary>Each power is a mean over enough frequencies to hold this many independent values.</summary>
    private const double ValuesPerPower = 20;

    /// <summary>In a flat band, the strongest power is at most this many times the weakest.</summary>
    private const double FlatPowerRatio = 3;

    /// <summary>A band spans at least an octave, and this many frequencies. A tone covers eight.</summary>
    private const int FewestFrequencies = 10;

    /// <summary>The signal has at least this many times the noise's power. A stronger band is as likely to be the signal.</summary>
    private const double LeastSignalRatio = 4;

    /// <summary>In the octave below the band, the signal is this many times stronger. A spectrum that falls gradually is all signal.</summary>
    private const double LeastEdgeRatio = 20;

    /// <summary>The band's statistics may differ from those of Gaussian noise by this many standard errors, and by this fraction.</summary>
    private const double ToleratedErrors = 2.5;
    private const double ToleratedFraction = 0.03;

    /// <summary>The standard deviation of the white noise that is as strong as the band, or null if there is no such band.</summary>
    /// <param name="stretches">NaN is a missing value.</param>
    /// <param name="cycleNoise">The bound of <see cref="RepeatedCycles"/>.</param>
    public static double? Level(float[][] stretches, double cycleNoise)
    {
        int sampleCount = stretches.Sum(stretch => stretch.Length);
        int length = WindowLengths.LastOrDefault(length => FewestSeparateWindows * length <= sampleCount);
        double[] taper = Window.BlackmanHarris(length);
        Complex[][] spectra = length == 0 ? [] : Spectra(stretches, taper);
        if (spectra.Length < MostWindows)
            return null;

        double[] powers =
        [
            .. Enumerable
                .Range(0, length / 2)
                .Select(at => spectra.Average(spectrum => spectrum[at].MagnitudeSquared())),
        ];
        if (FirstFlatBand(Smoothed(powers, reach: (int)(ValuesPerPower * length / sampleCount / 2))) is not Range band)
            return null;

        double power = powers[band].Average();
        double[] noisePowers = Array.ConvertAll(powers, found => Math.Min(found, power));
        bool hasSignal =
            powers.Sum() > (1 + LeastSignalRatio) * noisePowers.Sum()
            && powers[(band.Start.Value / 2)..band.Start].Max() > LeastEdgeRatio * power;

        // The harmonics of a long cycle blur into a band too, but they repeat.
        double changeVariance = noisePowers
            .Select((found, at) => found * (1 - double.CosPi(2.0 * at / length)))
            .Average();
        bool repeats = cycleNoise < Math.Sqrt(changeVariance) / 2;

        double independentCount = (double)powers[band].Length / length * sampleCount;
        bool isSteady = IsGaussian(MomentaryPowers(spectra, band, taper), independentCount);
        return hasSignal && isSteady && !repeats ? Math.Sqrt(power) : null;
    }

    /// <summary>They are scaled so that white noise gives its variance at each frequency.</summary>
    private static Complex[][] Spectra(float[][] stretches, double[] taper)
    {
        double norm = Math.Sqrt(taper.Sum(weight => weight * weight));
        Complex[] Spectrum(float[] window)
        {
            double mean = window.Zip(taper, (sample, weight) => sample * weight).Sum() / taper.Sum();
            Complex[] values =
            [
                .. window.Zip(taper, (sample, weight) => new Complex((sample - mean) * weight / norm, 0)),
            ];
            Fourier.Forward(values, FourierOptions.NoScaling);
            return values;
        }

        // A line across a few missing values changes the low frequencies little.
        float[][] bridged = Array.ConvertAll(stretches, MissingSamples.Bridged);
        int[] counts = Array.ConvertAll(stretches, stretch => Math.Max(stretch.Length - taper.Length + 1, 0));
        return Array.ConvertAll(WindowPositions.Sample(counts, MostWindows, seed: 0), at =>
            Spectrum(bridged[at.Stretch][at.Start..(at.Start + taper.Length)])
        );
    }

    private static double[] Smoothed(double[] powers, int reach) =>
        [
            .. powers.Select(
                (_, at) => powers[Math.Max(at - reach, 0)..Math.Min(at + reach + 1, powers.Length)].Average()
            ),
        ];

    private static Range? FirstFlatBand(double[] powers)
    {
        for (int first = 1; first < powers.Length; first++)
        {
            int end = first + Math.Max(first, FewestFrequencies);
            bool IsFlat(int until) =>
                until <= powers.Length && powers[first..until].Max() <= FlatPowerRatio * powers[first..until].Min();
            if (!IsFlat(end))
                continue;
            while (IsFlat(end + 1))
                end++;
            return first..end;
        }

        return null;
    }

    /// <summary>
    /// The power of Gaussian noise is exponentially distributed. Bursts raise its mean square, pauses lower its geometric mean, and tones do the opposite.
    /// </summary>
    private static bool IsGaussian(List<double> powers, double independentCount)
    {
        double mean = powers.Average();
        double squareRatio = powers.Average(power => Math.Pow(power / mean, 2)) / 2;
        double logExcess = powers.Average(power => Math.Log(power / mean)) + Constants.EulerMascheroni;
        double tolerance = ToleratedFraction + ToleratedErrors / Math.Sqrt(independentCount);
        return Math.Abs(Math.Log(squareRatio)) < tolerance && Math.Abs(logExcess) < tolerance;
    }

    /// <summary>The band's power at each moment in the middle third of each window.</summary>
    private static List<double> MomentaryPowers(Complex[][] spectra, Range band, double[] taper)
    {
        int length = taper.Length;
        List<double> powers = [];
        foreach (Complex[] spectrum in spectra)
        {
            var passed = new Complex[length];
            spectrum.AsSpan(band).CopyTo(passed);
            Fourier.Inverse(passed, FourierOptions.NoScaling);
            for (int time = length / 3; time < 2 * length / 3; time++)
                powers.Add((passed[time] / taper[time]).MagnitudeSquared());
        }

        return powers;
    }
}
