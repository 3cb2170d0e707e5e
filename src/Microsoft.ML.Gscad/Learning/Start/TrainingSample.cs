using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What the first rows of the sample say before any coding: how to centre the signals, and how long they are.</summary>
internal sealed class TrainingSample(float[] signals, int length)
{
    private const int RowsToInspect = 4096;

    /// <summary>Past these shares of a median row's energy, a level or an offset would take the penalty that the structure needs.</summary>
    private const double LevelShare = 0.75;
    private const double OffsetShare = 0.9;

    /// <summary>Fewer rows lie close to their mean without there being an offset.</summary>
    private const int FewestRowsForOffset = 32;

    /// <summary>If an offset leaves less than this share, the rows are copies of one, which is then an atom.</summary>
    private const double RoundingShare = 1e-12;

    public int Count => signals.Length / length;

    public int SignalLength => length;

    private int Inspected => Math.Min(Count, RowsToInspect);

    public Preprocessing ChoosePreprocessing(GscadLearningOptions options)
    {
        if (options.Centering == GscadCentering.SignalMean)
            return Preprocessing.MeanRemoved;
        if (options.Centering == GscadCentering.None || options.Method == GscadMethod.Paper)
            return Preprocessing.None;

        bool levelDominates =
            MedianEnergy(Preprocessing.MeanRemoved) < (1 - LevelShare) * MedianEnergy(Preprocessing.None);
        Preprocessing unshifted = levelDominates ? Preprocessing.MeanRemoved : Preprocessing.None;
        if (Count < FewestRowsForOffset)
            return unshifted;

        Preprocessing shifted = unshifted with { Offset = ColumnMeans() };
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
        PreparedSignal.Prepare(signals.AsSpan(row * length, length), preprocessing, destination);

    private double MedianEnergy(Preprocessing preprocessing) =>
        Energies(preprocessing).Order().ElementAt(Inspected / 2);

    private float[] ColumnMeans()
    {
        double[] sums = new double[length];
        double[] counts = new double[length];
        for (int i = 0; i < Inspected * length; i++)
        {
            if (float.IsNaN(signals[i]))
                continue;
            sums[i % length] += signals[i];
            counts[i % length]++;
        }

        return [.. sums.Zip(counts, (sum, count) => (float)(sum / Math.Max(count, 1)))];
    }
}
