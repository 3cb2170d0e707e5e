using System.Numerics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>One thread's path from a series to the statistics of its responses to filters.</summary>
internal sealed class ResponsePooler
{
    /// <summary>A whole number of the widest vectors, so a block needs no padding.</summary>
    private const int BlockLength = 128;

    private readonly RowMatrix _taps = new(FilterBank.Taps, BlockLength);
    private readonly float[] _strongest = new float[BlockLength];
    private float[] _responses = [];
    private double[] _totals = [];

    /// <summary>Drops the missing values at the ends, interpolates the others and takes out the mean, all in place. Windows see zeros past the ends.</summary>
    public static Span<float> Prepare(Span<float> series, out float mean)
    {
        series = MissingSamples.Trimmed(series);
        MissingSamples.Bridge(series);
        double sum = 0;
        foreach (float sample in series)
            sum += sample;
        mean = (float)(sum / series.Length);
        TensorPrimitives.Subtract(series, mean, series);
        return series;
    }

    /// <summary>Writes each bank's features in turn, and then the series' mean.</summary>
    /// <param name="series">Overwritten.</param>
    /// <param name="banks">Its channel's.</param>
    /// <param name="destination">Left as it is if the series has no sample.</param>
    /// <returns>Whether it has one.</returns>
    public bool TryPool(Span<float> series, FilterBank[] banks, Span<float> destination)
    {
        series = Prepare(series, out float mean);
        if (series.IsEmpty)
            return false;
        foreach (FilterBank bank in banks)
        {
            Pool(series, bank, destination[..bank.FeatureCount]);
            destination = destination[bank.FeatureCount..];
        }

        destination[0] = mean;
        return true;
    }

    /// <summary>Of the responses that equal their counterpart, how many lie above the threshold.</summary>
    [MethodImpl(Simd.Hot)]
    private static int CountAbove(ReadOnlySpan<float> responses, ReadOnlySpan<float> counterparts, float threshold)
    {
        // A comparison gives −1 where it holds.
        Vector<int> counts = Vector<int>.Zero;
        int i = 0;
        for (; i + Vector<float>.Count <= responses.Length; i += Vector<float>.Count)
        {
            Vector<float> values = Vector.LoadUnsafe(in responses[i]);
            counts -=
                Vector.GreaterThan(values, new Vector<float>(threshold))
                & Vector.Equals(values, Vector.LoadUnsafe(in counterparts[i]));
        }

        int count = Vector.Sum(counts);
        for (; i < responses.Length; i++)
            count += responses[i] > threshold && responses[i] == counterparts[i] ? 1 : 0;
        return count;
    }

    private void Pool(ReadOnlySpan<float> series, FilterBank bank, Span<float> destination)
    {
        if (_responses.Length < bank.FilterCount * BlockLength)
        {
            _responses = new float[bank.FilterCount * BlockLength];
            _totals = new double[bank.FeatureCount];
        }

        // The extremes start at zero too, which nearly every response crosses.
        Array.Clear(_totals);
        for (long first = 0; first < series.Length; first += BlockLength)
        {
            LoadTaps(series, (int)first, bank.Dilation);
            AddBlock(bank, (int)Math.Min(BlockLength, series.Length - first));
        }

        for (int feature = 0; feature < destination.Length; feature++)
        {
            double total = _totals[feature];
            destination[feature] = (float)(
                (feature % FilterBank.FeaturesPerFilter) switch
                {
                    < FilterBank.ThresholdCount => total / series.Length,
                    FilterBank.HighestSlot or FilterBank.LowestSlot => total,

                    // Wins are rare, and the root evens out the chance in their counts.
                    _ => Math.Sqrt(total / series.Length),
                }
            );
        }
    }

    /// <summary>A filter wins a window when it responds most, as the one atom of its code would.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddBlock(FilterBank bank, int count)
    {
        Span<float> strongest = _strongest.AsSpan(0, count);
        strongest.Clear();
        for (int filter = 0; filter < bank.FilterCount; filter++)
        {
            Span<float> responses = _responses.AsSpan(filter * BlockLength, BlockLength);
            _taps.Combine(bank.Filters.AsSpan(filter * FilterBank.Taps), responses);
            TensorPrimitives.MaxMagnitude(strongest, responses[..count], strongest);
        }

        TensorPrimitives.Abs(strongest, strongest);
        for (int filter = 0; filter < bank.FilterCount; filter++)
        {
            Span<float> responses = _responses.AsSpan(filter * BlockLength, count);
            Span<double> totals = _totals.AsSpan(filter * FilterBank.FeaturesPerFilter);
            for (int i = 0; i < FilterBank.ThresholdCount; i++)
                totals[i] += CountAbove(responses, responses, bank.Thresholds[filter * FilterBank.ThresholdCount + i]);
            totals[FilterBank.HighestSlot] = Math.Max(totals[FilterBank.HighestSlot], TensorPrimitives.Max(responses));
            totals[FilterBank.LowestSlot] = Math.Min(totals[FilterBank.LowestSlot], TensorPrimitives.Min(responses));
            totals[FilterBank.PositiveWinsSlot] += CountAbove(responses, strongest, FilterBank.LeastResponse);
            TensorPrimitives.Negate(responses, responses);
            totals[FilterBank.NegativeWinsSlot] += CountAbove(responses, strongest, FilterBank.LeastResponse);
        }
    }

    private void LoadTaps(ReadOnlySpan<float> series, int first, int dilation)
    {
        for (int tap = 0; tap < FilterBank.Taps; tap++)
        {
            long start = FilterBank.TapTime(first, tap, dilation);
            int from = (int)Math.Clamp(start, 0, series.Length);
            int to = (int)Math.Clamp(start + BlockLength, 0, series.Length);
            Span<float> row = _taps.Row(tap);
            row.Clear();
            if (from < to)
                series[from..to].CopyTo(row[(int)(from - start)..]);
        }
    }
}
