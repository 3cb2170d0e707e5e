namespace Microsoft.ML.Gscad.Series;

/// <summary>An atom at one place.</summary>
/// <param name="Start">Where its window starts.</param>
/// <param name="Atom">Its number.</param>
/// <param name="Height">The window's product with the atom, which has a norm of 1.</param>
/// <param name="Fit">The fraction of the window's energy that this explains.</param>
internal readonly record struct MotifMatch(int Start, int Atom, float Height, float Fit)
{
    /// <summary>The energy that it explains, weighted by how well it fits.</summary>
    public double Gain => (double)Height * Height * Fit;
}

/// <summary>Codes a series by shifted atoms that hardly overlap.</summary>
internal static class Matching
{
    /// <summary>The fraction of one channel's window that an occurrence must explain.</summary>
    private const float LeastFit = 0.45f;

    /// <summary>Between the starts of occurrences, in lengths.</summary>
    private const double LeastSpacing = 0.7;

    public static int Spacing(int length) => (int)(LeastSpacing * length);

    /// <summary>The places at which an atom fits well, and better than just beside them, in the order of time.</summary>
    public static MotifMatch[] Candidates(MotifWindows windows, float[][] atoms, Workers workers) =>
        Merge(workers.Map(atoms.Length, atom => Peaks(windows, atoms[atom], atom)));

    /// <summary>The candidates of the greatest total gain that keep their distance, by dynamic programming.</summary>
    [MethodImpl(Simd.Hot)]
    public static MotifMatch[] Select(MotifMatch[] candidates, int length)
    {
        double[] totals = new double[candidates.Length + 1];
        int[] before = new int[candidates.Length];
        for (int i = 0, earlier = 0; i < candidates.Length; i++)
        {
            while (candidates[earlier].Start <= candidates[i].Start - Spacing(length))
                earlier++;
            before[i] = earlier;
            totals[i + 1] = Math.Max(totals[i], totals[earlier] + candidates[i].Gain);
        }

        List<MotifMatch> chosen = [];
        for (int i = candidates.Length; i > 0; i = totals[i] > totals[i - 1] ? before[i - 1] : i - 1)
        {
            if (totals[i] > totals[i - 1])
                chosen.Add(candidates[i - 1]);
        }

        chosen.Reverse();
        return [.. chosen];
    }

    public static MotifMatch[] Find(MotifWindows windows, float[][] atoms, Workers workers) =>
        Select(Candidates(windows, atoms, workers), windows.Length);

    private static MotifMatch[] Merge(List<MotifMatch>[] ofAtoms)
    {
        MotifMatch[] all = [.. ofAtoms.SelectMany(peaks => peaks)];
        Array.Sort(Array.ConvertAll(all, match => (long)match.Start << 16 | (uint)match.Atom), all);
        return all;
    }

    [MethodImpl(Simd.Hot)]
    private static List<MotifMatch> Peaks(MotifWindows windows, float[] atom, int number)
    {
        // A motif may show in only some of several channels.
        float leastFit = LeastFit / MathF.Sqrt(windows.ChannelCount);
        (float[] products, float[] energies) = (windows.Correlate(atom), windows.Energies);
        List<MotifMatch> peaks = [];
        for (int start = 0; start < energies.Length; start++)
        {
            float height = products[start];
            if (!(height * Math.Abs(height) > leastFit * energies[start] && energies[start] > 0))
                continue;

            bool isPeak =
                (!windows.Fits(start - 1) || height > products[start - 1])
                && (!windows.Fits(start + 1) || height >= products[start + 1]);
            if (isPeak)
                peaks.Add(new(start, number, height, Math.Min(height * height / energies[start], 1)));
        }

        return peaks;
    }
}
