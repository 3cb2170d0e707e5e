using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The sampled rows of a fit, in random order, and the statistics that are read from the first of them before any coding.</summary>
internal sealed class TrainingSample(ReadOnlyMemory<float> signals, int length, Workers workers)
{
    private const int RowsToInspect = 4096;

    /// <summary>More rows hardly improve a mean or a principal direction.</summary>
    private const int MostOrdinaryRows = 16_384;

    /// <summary>A row this many times farther out than nearly all others would be a direction of its own, and move the mean.</summary>
    private const double OutlierRatio = 10;
    private const double NearlyAll = 0.95;

    private float[]? _columnMedians;
    private Spikes? _spikes;
    private (float[] Scales, int[] Rows)? _ordinary;

    public ReadOnlyMemory<float> Signals => signals;

    public int Count => signals.Length / length;

    public int SignalLength => length;

    public Workers Workers => workers;

    public int Inspected => Math.Min(Count, RowsToInspect);

    public TrainingSample FirstRows(int count) => new(signals[..(Math.Min(count, Count) * length)], length, workers);

    /// <summary>The fraction of the first rows' magnitude that lies below zero.</summary>
    public double NegativeFraction()
    {
        double negative = 0;
        double total = 0;
        foreach (float value in signals.Span[..(Inspected * length)])
        {
            negative -= value < 0 ? value : 0;
            total += float.IsNaN(value) ? 0 : Math.Abs(value);
        }

        return negative / total;
    }

    /// <summary>The first rows, without gross outliers and without those that hold a spike.</summary>
    public int[] OrdinaryRows(Preprocessing preprocessing)
    {
        if (_ordinary?.Scales != preprocessing.Scales)
            _ordinary = (preprocessing.Scales, FindOrdinaryRows(preprocessing));
        return _ordinary.Value.Rows;
    }

    private int[] FindOrdinaryRows(Preprocessing preprocessing)
    {
        float[] medians = ColumnMedians();
        int[] rows = [.. Enumerable.Range(0, Math.Min(Count, MostOrdinaryRows))];
        double[] distances = workers.Map(rows.Length, row => Math.Sqrt(MeanSquare(row, medians, preprocessing)));
        double usualReach = distances.Order().ElementAt((int)(NearlyAll * (rows.Length - 1)));
        int[] near = usualReach > 0 ? Array.FindAll(rows, row => distances[row] <= OutlierRatio * usualReach) : rows;
        _spikes ??= new Spikes(this);
        return _spikes.RowsWithout(near);
    }

    /// <summary>A row's mean squared distance from a centre, over its observed entries and after any column scales.</summary>
    [MethodImpl(Simd.Hot)]
    public double MeanSquare(int row, float[] centre, Preprocessing preprocessing)
    {
        ReadOnlySpan<float> values = Row(row);
        double sum = 0;
        int observed = 0;
        for (int entry = 0; entry < length; entry++)
        {
            if (float.IsNaN(values[entry]))
                continue;
            double deviation = ((double)values[entry] - centre[entry]) / preprocessing.ScaleOf(entry);
            sum += deviation * deviation;
            observed++;
        }

        return sum / observed;
    }

    /// <summary>Over the rows that are not zero; 1 if there is none.</summary>
    public double MedianNorm(Preprocessing preprocessing)
    {
        double[] sorted = [.. Energies(preprocessing).Where(energy => energy > 0).Order()];
        return sorted.Length > 0 ? Math.Sqrt(sorted[sorted.Length / 2]) : 1;
    }

    public double[] Energies(Preprocessing preprocessing, int atLeast = 0)
    {
        float[] scratch = new float[length];
        double[] energies = new double[Math.Min(Count, Math.Max(RowsToInspect, atLeast))];
        for (int row = 0; row < energies.Length; row++)
            energies[row] = Prepare(row, preprocessing, scratch).RawEnergy;
        return energies;
    }

    /// <summary>Whether the rows spread over a third of their dimensions or more. The mean squared cosine of two rows is 1 over that count.</summary>
    public bool IsNearlyWhite(Preprocessing preprocessing)
    {
        const double LeastFraction = 1 / 3.0;
        float[] previous = new float[length];
        float[] current = new float[length];
        double squaredCosines = 0;
        for (int row = 0; row < Inspected; row++)
        {
            Prepare(row, preprocessing, current);
            Vectors.Normalize(current);
            squaredCosines += Math.Pow(Vectors.Dot<float>(current, previous), 2);
            (previous, current) = (current, previous);
        }

        return Inspected - 1 > LeastFraction * length * squaredCosines;
    }

    public PreparedSignal Prepare(int row, Preprocessing preprocessing, Span<float> destination) =>
        PreparedSignal.Prepare(Row(row), preprocessing, destination);

    /// <summary>Every pass over the sample comes through here, and so can be cancelled.</summary>
    public ReadOnlySpan<float> Row(int row)
    {
        workers.ThrowIfCancelled();
        return signals.Span.Slice(row * length, length);
    }

    /// <summary>Whether a column takes at most two values in the first rows.</summary>
    public bool IsFlag(int entry) => !Column(entry).Distinct().Skip(2).Any();

    /// <summary>A column's values in the first rows, without those that are missing.</summary>
    [MethodImpl(Simd.Hot)]
    public float[] Column(int entry, int? rowCount = null)
    {
        float[] values = new float[rowCount ?? Inspected];
        int count = 0;
        for (int row = 0; row < values.Length; row++)
        {
            values[count] = Row(row)[entry];
            count += float.IsNaN(values[count]) ? 0 : 1;
        }

        return count == values.Length ? values : values[..count];
    }

    /// <summary>Zero for a column with no value.</summary>
    public float[] ColumnMedians()
    {
        return _columnMedians ??= workers.Map(length, Median);

        float Median(int entry)
        {
            float[] values = Column(entry);
            return values.Length > 0 ? OrderStatistic.Select<float>(values, values.Length / 2 + 1) : 0;
        }
    }

    /// <summary>Zero for a column with no value.</summary>
    public float[] ColumnMeans(IEnumerable<int> rows)
    {
        double[] sums = new double[length];
        double[] counts = new double[length];
        foreach (int row in rows)
        {
            ReadOnlySpan<float> values = Row(row);
            for (int entry = 0; entry < length; entry++)
            {
                if (float.IsNaN(values[entry]))
                    continue;
                sums[entry] += values[entry];
                counts[entry]++;
            }
        }

        return [.. sums.Zip(counts, (sum, count) => (float)(sum / Math.Max(count, 1)))];
    }
}
