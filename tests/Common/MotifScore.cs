namespace Microsoft.ML.Gscad.Testing;

/// <summary>Compares found occurrences with true ones.</summary>
internal static class MotifScore
{
    private const int FewestOfAClass = 5;

    /// <summary>
    /// The mean F1 of the classes that have five or more occurrences. An occurrence is right if its centre lies within half a length of a
    /// true one. Motifs are matched to classes one to one, the best pair first.
    /// </summary>
    public static double F1(IEnumerable<GscadOccurrence> found, IEnumerable<(int Centre, int Class)> truth, int length)
    {
        IGrouping<int, int>[] classes =
        [
            .. truth
                .GroupBy(place => place.Class, place => place.Centre)
                .Where(group => group.Count() >= FewestOfAClass),
        ];
        double Of(IEnumerable<int> centres, IEnumerable<double> guesses) =>
            2.0
            * centres.Count(centre => guesses.Any(guess => Math.Abs(guess - centre) <= length / 2.0))
            / (centres.Count() + guesses.Count());

        var motifs = found.ToLookup(place => place.Motif, place => (place.Start + place.End) / 2.0);
        IEnumerable<(double Score, int Label, int Motif)> pairs = classes.SelectMany(centres =>
            motifs.Select(guesses => (Of(centres, guesses), centres.Key, guesses.Key))
        );

        (HashSet<int> usedClasses, HashSet<int> usedMotifs, double sum) = ([], [], 0);
        foreach ((double score, int label, int motif) in pairs.OrderByDescending(pair => pair.Score))
        {
            if (!usedClasses.Contains(label) && usedMotifs.Add(motif) && usedClasses.Add(label))
                sum += score;
        }

        return sum / classes.Length;
    }
}
