namespace Microsoft.ML.Gscad.Series;

/// <summary>Learns shift-invariant atoms of one length. It adds candidates where the series is unexplained, and prunes those that others can replace.</summary>
internal sealed class MotifSearch(MotifWindows windows, int seed, Workers workers)
{
    private const int MostRounds = 6;
    private const int FewestRounds = 2;
    private const int CandidatesPerRound = 10;
    private const int Refinements = 3;
    public const int FewestOccurrences = 3;

    /// <summary>Two atoms whose cross-correlation reaches this are shifted copies.</summary>
    private const double SameShape = 0.88;

    /// <summary>The part of an atom's gain that no other atom could provide.</summary>
    private const double LeastUniqueGain = 0.15;

    private readonly SeededRandom _random = new(seed);

    /// <summary>The mean shape of some occurrences, with a norm of 1.</summary>
    public static float[] MeanOf(MotifWindows windows, IEnumerable<int> starts)
    {
        float[] atom = new float[windows.ChannelCount * windows.Length];
        foreach (int start in starts)
        {
            float[] window = windows.Window(start);
            Vectors.Normalize(window);
            Vectors.AddScaled<float>(window, 1, atom);
        }

        Vectors.Normalize(atom);
        return atom;
    }

    /// <summary>The highest correlation of two atoms at any shift.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Likeness(float[] first, float[] second, int length)
    {
        float best = 0;
        for (int shift = -length / 2; shift <= length / 2; shift++)
        {
            (float sum, int count) = (0, length - Math.Abs(shift));
            for (int start = 0; start < first.Length; start += length)
                sum += Vectors.Dot<float>(
                    first.AsSpan(start + Math.Max(shift, 0), count),
                    second.AsSpan(start + Math.Max(-shift, 0), count)
                );
            best = Math.Max(best, sum);
        }

        return best;
    }

    /// <summary>It stops once a round of candidates leaves no more atoms than there were.</summary>
    public float[][] Run()
    {
        float[][] atoms = [];
        MotifMatch[] matches = [];
        for (int round = 0; round < MostRounds; round++)
        {
            int before = atoms.Length;
            atoms = [.. atoms, .. Candidates(matches)];
            for (int refinement = 0; refinement < Refinements; refinement++)
                atoms = Refined(Matching.Find(windows, atoms, workers));

            (atoms, matches) = Pruned(atoms);
            if (round + 1 >= FewestRounds && atoms.Length <= before)
                break;
        }

        return atoms;
    }

    /// <summary>Windows drawn by the square of the energy that the matches leave in them.</summary>
    private IEnumerable<float[]> Candidates(MotifMatch[] matches)
    {
        float[] unexplained = [.. windows.Energies];
        int spacing = Matching.Spacing(windows.Length);
        foreach (MotifMatch match in matches)
        {
            Span<float> near = unexplained.AsSpan(
                Math.Max(match.Start - spacing, 0)..Math.Min(match.Start + spacing, windows.Count)
            );
            TensorPrimitives.Multiply(near, 1 - match.Fit, near);
        }

        for (int candidate = 0; candidate < CandidatesPerRound; candidate++)
        {
            double rest = _random.NextDouble() * Math.Pow(Vectors.Norm(unexplained), 2);
            int start = 0;
            while (start < unexplained.Length && (rest -= (double)unexplained[start] * unexplained[start]) >= 0)
                start++;
            if (!windows.Fits(start))
                yield break;

            // One large disturbance must not take all the candidates.
            unexplained
                .AsSpan(Math.Max(start - windows.Length, 0)..Math.Min(start + windows.Length, windows.Count))
                .Clear();
            yield return MeanOf(windows, [start]);
        }
    }

    /// <summary>Each atom becomes the mean of its occurrences. Of shifted copies, the one with the most gain stays.</summary>
    private float[][] Refined(MotifMatch[] matches)
    {
        List<float[]> atoms = [];
        foreach (
            IGrouping<int, MotifMatch> occurrences in matches
                .GroupBy(match => match.Atom)
                .OrderByDescending(atom => atom.Sum(match => match.Gain))
        )
        {
            float[] atom = Centred([.. occurrences.Select(match => match.Start)]);
            if (atoms.All(other => Likeness(atom, other, windows.Length) < SameShape))
                atoms.Add(atom);
        }

        return [.. atoms.Take(MotifOptions.MostMotifs)];
    }

    /// <summary>The mean, moved so that its energy lies in the middle. The level that the two ends share does not count.</summary>
    private float[] Centred(int[] starts)
    {
        float[] atom = MeanOf(windows, starts);
        double Weight(int i) => Math.Pow(atom[i] * atom[i], 2);
        IEnumerable<int> places = Enumerable.Range(0, atom.Length);
        int shift = (int)
            Math.Round(places.Sum(i => Weight(i) * (i % windows.Length)) / places.Sum(Weight) - windows.Length / 2.0);
        int[] moved = [.. starts.Select(start => start + shift).Where(windows.Fits)];
        return 2 * moved.Length > starts.Length ? MeanOf(windows, moved) : atom;
    }

    private (float[][] Atoms, MotifMatch[] Matches) Pruned(float[][] atoms)
    {
        MotifMatch[] candidates = Matching.Candidates(windows, atoms, workers);
        List<int> kept = [.. Enumerable.Range(0, atoms.Length)];
        while (true)
        {
            MotifMatch[] matches = Matching.Select(candidates, windows.Length);
            double total = matches.Sum(match => match.Gain);
            MotifMatch[] Without(int atom) => Array.FindAll(candidates, match => match.Atom != atom);
            double UniqueGain(int atom) =>
                Array.FindAll(matches, match => match.Atom == atom) is { Length: >= FewestOccurrences } own
                    ? (total - Matching.Select(Without(atom), windows.Length).Sum(match => match.Gain))
                        / own.Sum(match => match.Gain)
                    : 0;

            (int weakest, double gain) = kept.Select(atom => (Atom: atom, Gain: UniqueGain(atom)))
                .DefaultIfEmpty((0, 1))
                .MinBy(atom => atom.Item2);
            if (gain >= LeastUniqueGain)
                return ([.. kept.Select(atom => atoms[atom])], matches);

            kept.Remove(weakest);
            candidates = Without(weakest);
        }
    }
}
