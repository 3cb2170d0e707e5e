using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Finds the samples over which a motif's occurrences agree. The GSCAD penalty sets the rest to zero.</summary>
internal static class MotifExtent
{
    private const int Segments = 24;

    /// <summary>A segment's mean change is kept if it is this many standard errors from zero.</summary>
    private const double LeastErrors = 4;

    /// <summary>It must also be this fraction of the largest, since noise-free occurrences have no error.</summary>
    private const double LeastFraction = 0.02;

    private const double Lambda = 0.5;

    /// <summary>From the first segment that the penalty keeps to the last; all the samples if it keeps none.</summary>
    /// <param name="windows">The series.</param>
    /// <param name="starts">Where the occurrences' spans start.</param>
    /// <param name="length">The samples in a span.</param>
    public static (int First, int Count) Of(MotifWindows windows, IEnumerable<int> starts, int length)
    {
        float[][] spans =
        [
            .. starts
                .Where(start => start >= 0 && start + length <= windows.Count)
                .Select(start => windows.Raw(start, length)),
        ];
        int segments = Math.Min(Segments, length / 2);
        int Edge(int segment) => (int)((long)segment * (length - 1) / segments);
        (double Mean, double Error) Change(int from, int to)
        {
            (double mean, double deviation) = spans
                .Select(span => (double)span[to] - span[from])
                .MeanStandardDeviation();
            return (Math.Abs(mean), deviation / Math.Sqrt(spans.Length));
        }

        (double Mean, double Error)[][] changes =
        [
            .. Enumerable
                .Range(0, segments)
                .Select(segment =>
                    Enumerable
                        .Range(0, windows.ChannelCount)
                        .Select(channel =>
                            Change(channel * length + Edge(segment), channel * length + Edge(segment + 1))
                        )
                        .ToArray()
                ),
        ];
        double floor = LeastFraction * changes.Max(segment => segment.Max(change => change.Mean));

        // In these units, and with a step that undoes the penalty's own weight, it removes what is under the cut.
        float[] profile = new float[Simd.Pad(segments)];
        for (int segment = 0; segment < segments; segment++)
            profile[segment] = (float)(
                Lambda * changes[segment].Max(change => change.Mean / Math.Max(LeastErrors * change.Error, floor))
            );
        var penalty = new GscadPenalty(Lambda, shape: 3);
        if (
            spans.Length < MotifSearch.FewestOccurrences
            || !profile.All(float.IsFinite)
            || !penalty.Shrink(profile, step: Math.Exp(penalty.Value(profile)))
        )
            return (0, length);

        int first = Edge(Math.Max(profile.AsSpan().IndexOfAnyExcept(0f) - 1, 0));
        return (first, Edge(Math.Min(profile.AsSpan().LastIndexOfAnyExcept(0f) + 2, segments)) - first + 1);
    }
}
