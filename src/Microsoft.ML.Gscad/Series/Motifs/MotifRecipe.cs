using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Finds the shapes that recur in series, their length and their number.</summary>
internal static class MotifRecipe
{
    /// <summary>The shortest length is taken that has this fraction of the best gain. A longer one may hold two motifs.</summary>
    private const double EnoughGainFraction = 0.9;

    /// <summary>A length with less than this fraction of the best gain has only found parts of the motifs.</summary>
    private const double LeastGainFraction = 0.6;

    /// <summary>About the ratio of two tried lengths: anything shorter has lost already.</summary>
    private const double MostShrinkage = 0.7;

    private static readonly int[] TriedLengths = [16, 32, 48, 72, 108, 162, 243, 364];

    /// <summary>The longest stretch to sample, which holds many occurrences.</summary>
    public static int StretchFor(MotifOptions options) => Math.Max(1 << 14, 32 * (options.Length ?? 0));

    /// <param name="sample">Stretches of the columns. There is at least one.</param>
    /// <param name="angles">How they become channels.</param>
    /// <param name="options">Validated.</param>
    public static MotifModel Learn(float[][][] sample, AngleColumns angles, MotifOptions options)
    {
        int longest = sample.Max(stretch => stretch[0].Length);
        if ((options.Length ?? MotifOptions.ShortestLength) > longest)
            throw new InvalidOperationException(
                $"A motif of {options.Length ?? MotifOptions.ShortestLength} samples does not fit in a series of {longest}. Give a shorter length, or a longer series."
            );

        var samples = MotifSamples.Measure(sample, angles);
        float[][][] stretches = Array.ConvertAll(sample, samples.Prepare);
        MotifFit FitAt(int length) => MotifFit.Of(stretches, length, options);

        int? period = PureCycle.PeriodOf(stretches);
        MotifFit fit =
            period is not null
                ? MotifFit.OfCycle(
                    stretches,
                    options.Length ?? Math.Max(period.Value, MotifOptions.ShortestLength),
                    options
                )
            : options.Length is int given ? FitAt(given)
            : WithBestLength(FitAt, longest);
        return new(
            samples,
            fit.Background,
            fit.Windows.Length,
            Array.ConvertAll(fit.Motifs, motif =>
                Describe(fit.Windows, motif.Atom, motif.Evidence, trims: options.Trims && period is null)
            )
        );
    }

    private static MotifFit WithBestLength(Func<int, MotifFit> fitAt, int longest)
    {
        MotifFit[] fits = [.. TriedLengths.Where(length => length <= longest).DefaultIfEmpty(longest).Select(fitAt)];
        double best = fits.Max(fit => fit.Gain);
        bool IsLongEnough(MotifFit fit, int index) =>
            fit.Gain > LeastGainFraction * best
            && fit.Gain >= EnoughGainFraction * fits[Math.Min(index + 1, fits.Length - 1)].Gain;
        if (fits.Where(IsLongEnough).FirstOrDefault() is not MotifFit shortest)
            return fits[0];

        int length = Math.Clamp(
            (int)Math.Max(shortest.NaturalLength(), MostShrinkage * shortest.Windows.Length),
            MotifOptions.ShortestLength,
            longest
        );
        MotifFit natural = fitAt(length);
        return natural.Motifs.Length > 0 ? natural : shortest;
    }

    private static MotifAtom Describe(MotifWindows windows, float[] atom, MotifEvidence evidence, bool trims)
    {
        (int first, int count) = trims ? MotifExtent.Of(windows, evidence.Starts, windows.Length) : (0, windows.Length);
        return new(
            atom,
            first,
            count,
            evidence.Starts.Select(start => Vectors.Dot<float>(windows.Window(start), atom)).Median(),
            evidence.Least
        );
    }
}
