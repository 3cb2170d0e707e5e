using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// The search can cover one shape with two windows, such as the rise and the fall of a plateau. This joins atoms that keep a fixed
/// distance from each other, and together fit in about one window.
/// </summary>
internal static class MotifJoining
{
    /// <summary>In lengths. An extent has a margin at each end.</summary>
    private const double LongestWhole = 1.3;

    /// <summary>In lengths, and at least the next number of samples.</summary>
    private const double Tolerance = 0.04;
    private const int LeastTolerance = 2;

    private const double LeastLinkedFraction = 2.0 / 3;

    /// <summary>The starts of each motif that is not part of a stronger one, moved so that its window is centred on all its parts.</summary>
    public static IEnumerable<int[]> Wholes(MotifWindows windows, MotifEvidence[] motifs)
    {
        List<Shape> wholes = [];
        foreach (MotifEvidence motif in motifs.OrderByDescending(motif => motif.Gain / motif.Starts.Length))
        {
            (int first, int count) = MotifExtent.Of(windows, motif.Starts, windows.Length);
            var part = new Shape(motif.Starts, first, first + count);
            Link[] links = [.. wholes.Select(whole => LinkOf(whole, part, windows.Length))];
            if (links.Sum(link => link.Count) < LeastLinkedFraction * part.Starts.Length)
            {
                wholes.Add(part);
                continue;
            }

            for (int index = 0; index < links.Length; index++)
            {
                if (links[index].Count >= LeastLinkedFraction * wholes[index].Starts.Length)
                    wholes[index] = links[index].Joined;
            }
        }

        return wholes
            .Select(whole => whole.Starts.Select(start => start + whole.Shift).Where(windows.Fits).ToArray())
            .Where(starts => starts.Length > 0);
    }

    /// <summary>The better of the links to a part before the whole and to one after it.</summary>
    private static Link LinkOf(Shape whole, Shape part, int length)
    {
        double tolerance = Math.Max(Tolerance * length, LeastTolerance);
        Link AtUsualOffset(IEnumerable<int> offsets)
        {
            int usual = (int)offsets.Select(offset => (double)offset).Median();
            (int first, int end) = (Math.Min(whole.First, usual + part.First), Math.Max(whole.End, usual + part.End));
            int count = offsets.Count(offset => Math.Abs(offset - usual) <= tolerance);
            bool isLinked = count >= MotifSearch.FewestOccurrences && end - first <= LongestWhole * length;
            return new(isLinked ? count : 0, new(whole.Starts, first, end) { Shift = (first + end - length) / 2 });
        }

        return part
            .Starts.Select(start => start - Nearest(whole.Starts, start))
            .Where(offset => Math.Abs(offset) <= LongestWhole * length)
            .GroupBy(Math.Sign)
            .Select(AtUsualOffset)
            .DefaultIfEmpty(new(0, whole))
            .MaxBy(link => link.Count)!;
    }

    private static int Nearest(int[] sorted, int value)
    {
        int found = Array.BinarySearch(sorted, value);
        int next = Math.Min(found < 0 ? ~found : found, sorted.Length - 1);
        int previous = Math.Max(next - 1, 0);
        return value - sorted[previous] < sorted[next] - value ? sorted[previous] : sorted[next];
    }

    /// <summary>Its extent is counted from the start of its window, which is to be moved by the shift.</summary>
    private sealed record Shape(int[] Starts, int First, int End)
    {
        public int Shift { get; init; }
    }

    /// <summary>How many of a part's occurrences lie at one offset from a whole's, and the two as one shape.</summary>
    private sealed record Link(int Count, Shape Joined);
}
