using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>
/// Finds a stuck sensor in windows of a series. A window that repeats one value is easy to reconstruct and lies among the normal ones, so no
/// distance shows it.
/// </summary>
/// <param name="ToleratedLengths">For each channel, the longest run of one value that is no anomaly. Empty unless the rows are windows.</param>
internal sealed record StuckRuns(int[] ToleratedLengths)
{
    /// <summary>The training data may hold a stuck sensor too, so this fraction of its windows is left out.</summary>
    private const double IgnoredFraction = 0.01;

    /// <summary>A run may be this many times as long as normal ones, and this many samples more.</summary>
    private const int LengthRatio = 2;
    private const int SpareSamples = 2;

    public static StuckRuns None { get; } = new([]);

    public static StuckRuns Find(TrainingSample sample, int channelCount)
    {
        int length = sample.SignalLength / channelCount;
        int Tolerated(int channel)
        {
            int[] runs =
            [
                .. Enumerable
                    .Range(0, sample.Count)
                    .Select(row => Longest(sample.Row(row).Slice(channel * length, length)).Length)
                    .OrderDescending(),
            ];
            return LengthRatio * runs[(int)(IgnoredFraction * runs.Length)] + SpareSamples;
        }

        return new StuckRuns([.. Enumerable.Range(0, channelCount).Select(Tolerated)]);
    }

    public static StuckRuns Read(RecordReader reader, int length)
    {
        int[] tolerated = reader.ReadArray<int>();
        reader.Check(
            tolerated.Length == 0 || (length % tolerated.Length == 0 && tolerated.Min() > 0),
            "its channels do not fit its atoms"
        );
        return new StuckRuns(tolerated);
    }

    public void Write(RecordWriter writer) => writer.WriteArray<int>(ToleratedLengths);

    /// <summary>The run that is the most times longer than is tolerated, and that ratio; zero if none is longer.</summary>
    public (Range Slots, double Excess) Worst(ReadOnlySpan<float> window)
    {
        (Range Slots, double Excess) worst = default;
        for (int channel = 0; channel < ToleratedLengths.Length; channel++)
        {
            int length = window.Length / ToleratedLengths.Length;
            (int start, int runLength) = Longest(window.Slice(channel * length, length));
            double excess = (double)runLength / ToleratedLengths[channel];
            int first = channel * length + start;
            if (excess > Math.Max(worst.Excess, 1))
                worst = (first..(first + runLength), excess);
        }

        return worst;
    }

    private static (int Start, int Length) Longest(ReadOnlySpan<float> samples)
    {
        (int Start, int Length) longest = (0, 1);
        int start = 0;
        for (int time = 1; time < samples.Length; time++)
        {
            if (samples[time] != samples[start])
                start = time;
            else if (time - start + 1 > longest.Length)
                longest = (start, time - start + 1);
        }

        return longest;
    }
}
