using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Picks the window length: the usual one, unless the Gaussian prior alone is better with longer windows, as it is for steady
/// tones. A prior is quick to fit, and atoms are not.
/// </summary>
internal sealed class WindowChoice(float[][] stretches, SeriesLearningOptions options)
{
    public const int Shortest = 8;

    /// <summary>Fewer windows cannot tell noise from signal.</summary>
    public const int FewestWindows = 16;

    /// <summary>Best, or nearly, for heartbeats, speech and steps. The prior often prefers shorter windows, but the atoms do not.</summary>
    private const int UsualLength = 64;

    /// <summary>A length suits stretches that have this many windows for each of its samples, and for this fraction of theirs.</summary>
    private const int WindowsPerSample = 6;
    private const double LeastStartFraction = 0.25;

    // A longer window must lower the estimated error by more than chance does, which grows with the error and falls with the root of the sample count.
    private const double LeastMargin = 0.5;
    private const double MarginPerError = 4;

    private static readonly int[] Lengths = [Shortest, 16, 32, 64, 128, 256];

    /// <summary>The usual length, or the longest that suits shorter data.</summary>
    public int Usual => Lengths.LastOrDefault(length => length <= UsualLength && Suits(length), Shortest);

    /// <summary>
    /// Cycles stand out of the noise only in a window that holds several. A short series gets a window of half its length, as in singular spectrum analysis.
    /// </summary>
    public int ForCycles()
    {
        int half = stretches.Max(stretch => stretch.Length) / 2;

        int length = Math.Min(half, UsualLength);
        while (length > Usual && WindowCount(length) < FewestWindows)
            length--;
        return Math.Max(length, Usual);
    }

    public int Choose(double noise)
    {
        if (Usual < UsualLength)
            return Usual;

        var risk = new SeriesRisk(stretches, noise, options.Seed ?? 0);
        if (Error(UsualLength, risk) is not double usualError)
            return UsualLength;

        int best = UsualLength;
        double margin =
            (LeastMargin + MarginPerError * Math.Max(usualError, 0))
            / Math.Sqrt(stretches.Sum(stretch => stretch.Length));
        double errorToBeat = usualError - margin;
        foreach (int length in Lengths.Where(length => length > UsualLength && Suits(length)))
        {
            if (Error(length, risk) is double error && error < errorToBeat)
                (best, errorToBeat) = (length, error - margin);
        }

        return best;
    }

    private bool Suits(int length)
    {
        int windows = WindowCount(length);
        return windows >= WindowsPerSample * length
            && windows >= LeastStartFraction * stretches.Sum(stretch => stretch.Length);
    }

    private double? Error(int length, SeriesRisk risk) =>
        Denoiser(stretches, length, risk.Noise) is WindowAverager plain
        && Denoiser(risk.Nudged, length, risk.NudgedNoise) is WindowAverager nudged
            ? risk.Of(plain, nudged)
            : null;

    private int WindowCount(int length) => stretches.Sum(stretch => Math.Max(stretch.Length - length + 1, 0));

    /// <summary>Null where most windows have missing values, which would take too long.</summary>
    private WindowAverager? Denoiser(float[][] source, int length, double noise)
    {
        var windows = TrainingWindows.Of(source, length, options);
        return !windows.HaveMissing && windows.FitPrior(noise, options) is GaussianPrior prior
            ? new(
                () =>
                    new ChunkDenoiser(
                        length,
                        new PriorFilter(prior, Preprocessing.None).Estimate,
                        SampleTransform.None,
                        noise
                    ),
                options.Workers
            )
            : null;
    }
}
