namespace Microsoft.ML.Gscad.Series;

/// <summary>Matches may overlap, so a window that holds only the start or the end of a motif recurs too. This removes such atoms.</summary>
internal static class MotifEdges
{
    /// <summary>An edge keeps less than this fraction of its energy once the stronger matches beside it are cut off.</summary>
    private const double LeastOwnFraction = 0.5;

    /// <summary>The starts of each atom that recurs and is no edge.</summary>
    /// <param name="matches">In the order of time.</param>
    /// <param name="windows">The series.</param>
    public static int[][] OtherOccurrences(MotifMatch[] matches, MotifWindows windows) =>
        [
            .. Enumerable
                .Range(0, matches.Length)
                .GroupBy(index => matches[index].Atom, (_, indices) => indices.ToArray())
                .Where(indices => indices.Length >= MotifSearch.FewestOccurrences)
                .Where(indices => OwnFraction(matches, indices, windows) >= LeastOwnFraction)
                .Select(indices => Array.ConvertAll(indices, index => matches[index].Start)),
        ];

    private static double OwnFraction(MotifMatch[] matches, int[] indices, MotifWindows windows)
    {
        int length = windows.Length;
        float[][] channels =
        [
            .. MotifSearch.MeanOf(windows, indices.Select(index => matches[index].Start)).Chunk(length),
        ];
        int Overlap(MotifMatch match, int neighbour) =>
            matches.ElementAtOrDefault(neighbour) is var other && other.Atom != match.Atom && other.Gain > match.Gain
                ? Math.Max(length - Math.Abs(other.Start - match.Start), 0)
                : 0;

        return indices.Average(index =>
        {
            Range own = Overlap(matches[index], index - 1)..^Overlap(matches[index], index + 1);
            return channels
                .Select(channel => channel[own])
                .Sum(part => Vectors.Energy(MotifWindows.Detrend(part, part.Length)));
        });
    }
}
