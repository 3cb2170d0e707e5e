namespace Microsoft.ML.Gscad.Series;

/// <summary>The search takes alike shapes for one. This splits a motif whose occurrences fall into two clear groups.</summary>
internal static class MotifSplitting
{
    private const double LeastSeparation = 3.5;

    /// <summary>Groups that are more alike than this differ only by a small shift or a trifle.</summary>
    private const double MostLikeness = 0.95;

    /// <summary>A few values fall into two groups by chance, so their separation is discounted by this many more.</summary>
    private const double ChanceValues = 3;

    private const int FewestInGroup = 4;
    private const int Directions = 3;
    private const int PowerIterations = 12;

    /// <summary>One atom for each group.</summary>
    /// <param name="windows">The series.</param>
    /// <param name="starts">One motif's occurrences.</param>
    public static IEnumerable<float[]> Groups(MotifWindows windows, int[] starts) =>
        BestSplit(windows, starts) is { Separation: double separation } split && separation > LeastSeparation
            ? [.. Groups(windows, split.First), .. Groups(windows, split.Second)]
            : [MotifSearch.MeanOf(windows, starts)];

    /// <summary>
    /// The clearest cut along the occurrences' principal directions. Its separation is the distance of the groups' means in their own
    /// standard deviations, which is about 2.7 for one Gaussian group and 3.5 for a uniform one.
    /// </summary>
    public static (int[] First, int[] Second, double Separation)? BestSplit(MotifWindows windows, int[] starts)
    {
        if (starts.Length < 2 * FewestInGroup)
            return null;

        float[] mean = MotifSearch.MeanOf(windows, starts);
        float[][] residuals = Array.ConvertAll(starts, start => MotifSearch.MeanOf(windows, [start]));
        Deflate(residuals, mean);
        (int[] First, int[] Second, double Separation)? best = null;
        for (int direction = 0; direction < Directions; direction++)
        {
            float[] scores = Deflate(residuals, LeadingDirection(residuals));
            int[] sorted = [.. starts];
            Array.Sort(scores, sorted);
            (int cut, double separation) = BestCut(scores);
            if (!(separation > (best?.Separation ?? 0)))
                continue;

            if (
                MotifSearch.Likeness(
                    MotifSearch.MeanOf(windows, sorted[..cut]),
                    MotifSearch.MeanOf(windows, sorted[cut..]),
                    windows.Length
                ) < MostLikeness
            )
                best = (sorted[..cut], sorted[cut..], separation);
        }

        return best;
    }

    /// <summary>The cut that leaves the least variance within the groups. Small groups are trusted less.</summary>
    private static (int Cut, double Separation) BestCut(float[] sorted)
    {
        (double total, double squares) = (TensorPrimitives.Sum(sorted), Vectors.Energy(sorted));
        double below = sorted.Take(FewestInGroup - 1).Sum();
        (int Cut, double Within, double Distance) best = (FewestInGroup, double.PositiveInfinity, 0);
        for (int cut = FewestInGroup; cut <= sorted.Length - FewestInGroup; cut++)
        {
            below += sorted[cut - 1];
            int above = sorted.Length - cut;
            double within = squares - below * below / cut - (total - below) * (total - below) / above;
            if (within < best.Within)
                best = (cut, within, (total - below) / above - below / cut);
        }

        double deviation = Math.Sqrt(Math.Max(best.Within, 0) / (sorted.Length - 2));
        return (best.Cut, best.Distance / deviation / (1 + ChanceValues / sorted.Length));
    }

    private static float[] LeadingDirection(float[][] rows)
    {
        float[] direction = [.. rows.MaxBy(row => Vectors.Energy(row))!];
        for (int iteration = 0; iteration < PowerIterations; iteration++)
        {
            float[] next = new float[direction.Length];
            foreach (float[] row in rows)
                Vectors.AddScaled<float>(row, Vectors.Dot<float>(row, direction), next);
            Vectors.Normalize(next);
            direction = next;
        }

        return direction;
    }

    /// <summary>Takes a direction out of the rows, and returns how much each had.</summary>
    private static float[] Deflate(float[][] rows, float[] direction) => Array.ConvertAll(rows, row =>
        {
            float score = Vectors.Dot<float>(row, direction);
            Vectors.AddScaled<float>(direction, -score, row);
            return score;
        });
}
