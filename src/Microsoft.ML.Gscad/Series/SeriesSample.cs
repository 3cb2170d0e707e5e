using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>A uniform sample of stretches from a stream of series, in bounded memory. Flat stretches are left out.</summary>
/// <param name="capacity">The most samples kept; at least <paramref name="longestStretch"/>.</param>
/// <param name="longestStretch">A longer series is cut into equal stretches.</param>
/// <param name="seed">Picks the stretches.</param>
internal sealed class SeriesSample(int capacity, int longestStretch, int seed)
{
    private readonly Reservoir<(long Number, float[] Samples)> _kept = new(int.MaxValue, capacity);
    private long _offered;

    public void Add(ReadOnlySpan<float> series)
    {
        long parts = ((long)series.Length + longestStretch - 1) / longestStretch;
        for (long part = 0; part < parts; part++)
            Offer(series[(int)(part * series.Length / parts)..(int)((part + 1) * series.Length / parts)]);
    }

    /// <summary>In the order they came. Each starts and ends with a sample, and has NaN where one is missing.</summary>
    public float[][] Stretches() => [.. _kept.Items().OrderBy(item => item.Number).Select(item => item.Samples)];

    private void Offer(ReadOnlySpan<float> stretch)
    {
        long number = _offered++;
        ulong key = SeededRandom.At(seed, number);
        if (!_kept.Admits(key))
            return;

        Span<float> samples = MissingSamples.Trimmed(stretch.ToArray());
        if (!samples.IsEmpty && RowCounts.Of(samples).Usable > 0)
            _kept.Add((number, samples.ToArray()), key, samples.Length);
    }
}
