namespace Microsoft.ML.Gscad.Series;

/// <summary>Finds samples, alone or in pairs, that stand far out from the noise and from the signal around them.</summary>
internal static class IsolatedSpikes
{
    /// <summary>How far to each side neighbours are looked for, past missing values.</summary>
    public const int Reach = 8;

    /// <summary>The neighbours on each side that a sample is compared with.</summary>
    private const int NeighbourCount = 4;

    /// <summary>Gaussian noise passes this many standard deviations once in millions of samples.</summary>
    public const double NoiseDeviations = 5;

    /// <summary>A spike is farther from the middle of its neighbours than this many times their own range. A sharp peak of the signal is not.</summary>
    private const double NeighbourRanges = 4;

    /// <summary>Replaces each spike by the mean of the samples beside it.</summary>
    /// <param name="samples">NaN is a missing value.</param>
    /// <param name="leastHeight">A lower one is noise.</param>
    /// <param name="found">Receives their places, in place of what it held.</param>
    [MethodImpl(Simd.Hot)]
    public static void Remove(Span<float> samples, double leastHeight, List<int> found)
    {
        found.Clear();
        Span<float> neighbours = stackalloc float[2 * NeighbourCount];
        for (int time = 0; time < samples.Length; time++)
        {
            float sample = samples[time];
            float before = samples[Math.Max(time - 1, 0)];
            float after = samples[Math.Min(time + 1, samples.Length - 1)];
            if (float.IsNaN(sample) || Math.Max(Math.Abs(sample - before), Math.Abs(sample - after)) < leastHeight / 2)
                continue;

            if (
                !FindNeighbours(samples, time, -1, neighbours[..NeighbourCount])
                || !FindNeighbours(samples, time, 1, neighbours[NeighbourCount..])
            )
                continue;

            // On a slope the neighbours differ by nature, so it is taken out.
            float slope =
                (Median(neighbours[NeighbourCount..]) - Median(neighbours[..NeighbourCount])) / (NeighbourCount + 1);
            for (int i = 0; i < NeighbourCount; i++)
            {
                neighbours[i] += slope * (i + 1);
                neighbours[NeighbourCount + i] -= slope * (i + 1);
            }

            // The highest and the lowest neighbour are left out, since one may be a spike too.
            (before, after) = (neighbours[0], neighbours[NeighbourCount]);
            neighbours.Sort();
            double low = neighbours[1];
            double high = neighbours[^2];
            double height = Math.Abs(sample - (low + high) / 2);

            // Missing values can hide the flanks of a smooth peak, whose height grows with the distance to the nearest sample on each side.
            int room = NearestDistance(samples, time, -1) * NearestDistance(samples, time, 1);
            if (!(height > room * Math.Max(leastHeight, NeighbourRanges * (high - low))))
                continue;

            samples[time] = (float)((Math.Clamp(before, low, high) + Math.Clamp(after, low, high)) / 2);
            found.Add(time);
        }
    }

    private static float Median(ReadOnlySpan<float> side)
    {
        Span<float> sorted = stackalloc float[NeighbourCount];
        side.CopyTo(sorted);
        sorted.Sort();
        return sorted[(NeighbourCount - 1) / 2] / 2 + sorted[NeighbourCount / 2] / 2;
    }

    private static int NearestDistance(ReadOnlySpan<float> samples, int time, int direction)
    {
        int distance = 1;
        while (float.IsNaN(samples[time + direction * distance]))
            distance++;
        return distance;
    }

    private static bool FindNeighbours(ReadOnlySpan<float> samples, int time, int direction, Span<float> neighbours)
    {
        int count = 0;
        for (int distance = 1; distance <= Reach && count < neighbours.Length; distance++)
        {
            int other = time + direction * distance;
            if (other >= 0 && other < samples.Length && !float.IsNaN(samples[other]))
                neighbours[count++] = samples[other];
        }

        return count == neighbours.Length;
    }
}
