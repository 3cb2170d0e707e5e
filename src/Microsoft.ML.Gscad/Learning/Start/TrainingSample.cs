using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What the first rows of the sample say before any coding: how to centre and scale the signals, and how long they are.</summary>
internal sealed class TrainingSample(ReadOnlyMemory<float> signals, int length, Workers workers)
{
    private const int RowsToInspect = 4096;

    /// <summary>Past these shares of a median row's energy, a level or an offset would take the penalty that the structure needs.</summary>
    private const double LevelShare = 0.75;
    private const double OffsetShare = 0.9;

    /// <summary>Fewer rows lie close to their mean without there being an offset.</summary>
    private const int FewestRowsForOffset = 32;

    /// <summary>If an offset leaves less than this share, the rows are copies of one, which is then an atom.</summary>
    private const double RoundingShare = 1e-12;

    /// <summary>More rows hardly sharpen a mean or a principal direction.</summary>
    private const int MostOrdinaryRows = 16_384;

    /// <summary>A row this many times farther out than nearly all others would be a direction of its own, and move the mean.</summary>
    private const double OutlierRatio = 10;
    private const double NearlyAll = 0.95;

    /// <summary>A normal float, whose inverse is one too.</summary>
    private const double SmallestScale = 1e-37;

    private float[]? _columnMedians;
    private (float[] Scales, int[] Rows)? _ordinary;

    public ReadOnlyMemory<float> Signals => signals;

    public int Count => signals.Length / length;

    public int SignalLength => length;

    public int Inspected => Math.Min(Count, RowsToInspect);

    public TrainingSample FirstRows(int count) => new(signals[..(Math.Min(count, Count) * length)], length, workers);

    /// <param name="options">Validated.</param>
    /// <param name="mayScale">False for a checkpoint from before columns were scaled.</param>
    public Preprocessing ChoosePreprocessing(GscadLearningOptions options, bool mayScale)
    {
        if (options is { LearnsFeatures: true, Method: GscadMethod.Adaptive, Centering: not GscadCentering.SignalMean })
        {
            Preprocessing standardising = Standardising(options);
            return options.Scaling == GscadScaling.None ? standardising with { Scales = [] } : standardising;
        }

        float[] scales = mayScale ? ColumnDivisors(options) : [];
        return scales.Length > 0 ? AboutMean(scales, options) : ChooseCentring(options);
    }

    /// <summary>Centres the columns, evens out those in different units, and brings the median row to length 1.</summary>
    public Preprocessing Standardising(GscadLearningOptions options)
    {
        Preprocessing centred = AboutMean(ColumnDivisors(options), options);
        double norm = MedianNorm(centred);
        float Scale(int entry) => (float)Math.Clamp(norm * centred.ScaleOf(entry), SmallestScale, float.MaxValue);
        return centred with { Scales = [.. Enumerable.Range(0, length).Select(Scale)] };
    }

    /// <summary>The share of the first rows' magnitude that lies below zero.</summary>
    public double NegativeShare()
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

    /// <summary>The first rows, without gross outliers.</summary>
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
        return usualReach > 0 ? Array.FindAll(rows, row => distances[row] <= OutlierRatio * usualReach) : rows;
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

    /// <summary>Empty if the columns keep their units.</summary>
    private float[] ColumnDivisors(GscadLearningOptions options)
    {
        if (options.Scaling != GscadScaling.Columns && !options.LeavesScalingToData)
            return [];
        var scales = new ColumnScales(this, workers);
        return options.Scaling == GscadScaling.Columns || scales.ShowDifferentUnits() ? scales.Divisors : [];
    }

    private Preprocessing AboutMean(float[] scales, GscadLearningOptions options)
    {
        Preprocessing scaled = Preprocessing.None with { Scales = scales };
        bool keepsOrigin = options.Centering == GscadCentering.None || options.NonNegative;
        return keepsOrigin ? scaled : scaled with { Offset = ColumnMeans(OrdinaryRows(scaled)) };
    }

    private Preprocessing ChooseCentring(GscadLearningOptions options)
    {
        if (options.Centering == GscadCentering.SignalMean)
            return Preprocessing.MeanRemoved;
        if (options.Centering == GscadCentering.None || options.Method == GscadMethod.Paper || options.NonNegative)
            return Preprocessing.None;

        bool levelDominates =
            MedianEnergy(Preprocessing.MeanRemoved) < (1 - LevelShare) * MedianEnergy(Preprocessing.None);
        Preprocessing unshifted = levelDominates ? Preprocessing.MeanRemoved : Preprocessing.None;
        if (Count < FewestRowsForOffset)
            return unshifted;

        Preprocessing shifted = unshifted with { Offset = ColumnMeans(Enumerable.Range(0, Inspected)) };
        double energy = MedianEnergy(unshifted);
        double remaining = MedianEnergy(shifted);
        bool offsetDominates = remaining < (1 - OffsetShare) * energy && remaining > RoundingShare * energy;
        return offsetDominates ? shifted : unshifted;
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

    public PreparedSignal Prepare(int row, Preprocessing preprocessing, Span<float> destination) =>
        PreparedSignal.Prepare(Row(row), preprocessing, destination);

    private double MedianEnergy(Preprocessing preprocessing) =>
        Energies(preprocessing).Order().ElementAt(Inspected / 2);

    /// <summary>Every pass over the sample comes through here, and so can be cancelled.</summary>
    public ReadOnlySpan<float> Row(int row)
    {
        workers.ThrowIfCancelled();
        return signals.Span.Slice(row * length, length);
    }

    /// <summary>A column's values in the first rows, without those that are missing.</summary>
    [MethodImpl(Simd.Hot)]
    public float[] Column(int entry)
    {
        float[] values = new float[Inspected];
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
            return values.Length > 0 ? ArrayStatistics.OrderStatisticInplace(values, values.Length / 2 + 1) : 0;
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
