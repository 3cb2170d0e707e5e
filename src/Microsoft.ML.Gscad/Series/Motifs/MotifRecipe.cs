using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Finds the shapes that recur in series, their length and their number.</summary>
internal static class MotifRecipe
{
    /// <summary>A tried length has a say in the choice if it has this fraction of the best gain.</summary>
    private const double LeastGainFraction = 0.25;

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

    /// <summary>Too short a window finds parts of the motifs, and too long a one pairs of them. Those between agree on the motifs' extent.</summary>
    private static MotifFit WithBestLength(Func<int, MotifFit> fitAt, int longest)
    {
        MotifFit[] fits = [.. TriedLengths.Where(length => length <= longest).DefaultIfEmpty(longest).Select(fitAt)];

        // A gain is summed over the background's steps, which are coarser for a longer window.
        static double GainOf(MotifFit fit) => fit.Gain * fit.Background.Step;
        MotifFit best = fits.MaxBy(GainOf)!;
        if (best.Motifs.Length == 0)
            return best;

        double extent = fits.Where(fit => GainOf(fit) >= LeastGainFraction * GainOf(best))
            .Select(fit => (double)fit.NaturalLength())
            .Median();
        MotifFit natural = fitAt(Math.Clamp((int)extent, MotifOptions.ShortestLength, longest));
        return natural.Motifs.Length > 0 ? natural : best;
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
