using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Bounds white noise by medians, which suit a signal that is smooth or quiet for most of the time.</summary>
internal static class MedianNoise
{
    /// <summary>The spectrum's window leaves this many samples for each frequency, within the bounds that follow.</summary>
    private const int SamplesPerFrequency = 64;
    private const int LongestWindow = 32;

    /// <summary>With this many samples, the floor is read in the quieter half of the windows, where less signal lies on it.</summary>
    private const int SamplesForQuietWindows = 4096;
    private const double QuietFraction = 0.5;

    /// <summary>The standard error of a median magnitude, as a fraction of it, times the root of the sample count.</summary>
    private const double MedianError = 1.17;

    /// <summary>Levels up to this many standard errors above the floor are part of it.</summary>
    private const double FloorWidth = 1.5;

    private static readonly double MedianMagnitudeOfNoise = Normal.InvCDF(0, 1, 0.75);

    /// <summary>The lower of two bounds on the standard deviation, and the windows' own.</summary>
    /// <param name="stretches">They have windows of the given length.</param>
    /// <param name="longestWindow">The longest that suits them.</param>
    /// <param name="options">For the seed and the threads.</param>
    public static (double Noise, double Signal) Find(
        float[][] stretches,
        int longestWindow,
        SeriesLearningOptions options
    )
    {
        int sampleCount = stretches.Sum(stretch => stretch.Length);
        int wanted = Math.Clamp(sampleCount / SamplesPerFrequency, WindowChoice.Shortest, LongestWindow);
        var windows = TrainingWindows.Of(stretches, Math.Min(wanted, longestWindow), options);
        double floor = windows.HaveMissing
            ? NoiseFloor(windows, options)
            : SpectrumFloor(windows, sampleCount, options.Workers);

        return (Math.Min(floor, FromDifferences(windows)), windows.Deviation);
    }

    /// <summary>Suits steps and spikes, which raise every frequency but few differences.</summary>
    private static double FromDifferences(TrainingWindows windows)
    {
        double[] differences =
        [
            .. windows
                .Values.Chunk(windows.Length)
                .SelectMany(window => window.Zip(window.Skip(1), window.Skip(2)))
                .Select(three => three.First - 2.0 * three.Second + three.Third)
                .Where(double.IsFinite),
        ];

        // The weights 1, −2 and 1 multiply the noise's variance by 6.
        return differences.Length > 0 ? Level(differences) / Math.Sqrt(6) : double.PositiveInfinity;
    }

    /// <summary>The mean level of the weakest frequencies. Each level is a median over time.</summary>
    private static double SpectrumFloor(TrainingWindows windows, int sampleCount, Workers workers)
    {
        int length = windows.Length;
        var cosines = new RowMatrix(length, length - 1);
        for (int time = 0; time < length; time++)
        {
            for (int wave = 1; wave < length; wave++)
                cosines.Row(time)[wave - 1] = Dct.Entry(wave, time, length);
        }

        RowMatrix spectra = RowMatrix.Of(windows.Values, length).Times(cosines, workers);
        double[] energies =
        [
            .. Enumerable.Range(0, spectra.Rows).Select(row => Math.Pow(Vectors.Norm(spectra.Row(row)), 2)),
        ];
        double quietFraction = sampleCount >= SamplesForQuietWindows ? QuietFraction : 1;

        // Judged by the other frequencies, a window's quietness says nothing of the noise in this one.
        double LevelWhenQuiet(int wave) =>
            Level(
                energies
                    .Select((energy, row) => (Value: (double)spectra.Row(row)[wave], Energy: energy))
                    .OrderBy(window => window.Energy - window.Value * window.Value)
                    .Take((int)(quietFraction * energies.Length))
                    .Select(window => window.Value)
            );

        double[] levels = [.. Enumerable.Range(0, spectra.Columns).Select(LevelWhenQuiet).Order()];
        double error = MedianError / Math.Sqrt(quietFraction * sampleCount / length);
        int count = levels.Length;
        while (levels[count - 1] > levels.Take(count).Average() * (1 + FloorWidth * error))
            count--;
        return levels.Take(count).Average();
    }

    /// <summary>Windows with missing values have no spectrum, but their prior does.</summary>
    private static double NoiseFloor(TrainingWindows windows, SeriesLearningOptions options) =>
        windows.FitPrior(noise: null, options) is GaussianPrior prior ? Math.Sqrt(prior.NoiseVariance) * prior.Unit : 0;

    /// <summary>The standard deviation of Gaussian values that have the same median magnitude.</summary>
    public static double Level(IEnumerable<double> values) => values.Select(Math.Abs).Median() / MedianMagnitudeOfNoise;
}
