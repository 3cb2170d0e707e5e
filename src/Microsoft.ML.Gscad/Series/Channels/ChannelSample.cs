using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>A uniform sample of stretches from a stream of rows, in bounded memory. A stretch has an array for each channel.</summary>
internal static class ChannelSample
{
    private const int MostRows = 1 << 16;
    private const int MostValues = 1 << 22;
    public const int UsualStretch = 4096;

    /// <returns>In the order they came, with NaN for each missing value.</returns>
    public static float[][][] Draw(
        IEnumerable<SeriesRow> rows,
        int channelCount,
        int seed,
        int longestStretch = UsualStretch
    )
    {
        int capacity = Math.Max(Math.Min(MostRows, MostValues / channelCount), longestStretch);
        var kept = new Reservoir<(long Number, float[][] Channels)>(int.MaxValue, capacity);
        Dictionary<ulong, List<float>> open = [];
        (long offered, long openValues) = (0, 0);

        void Close(List<float> values)
        {
            int length = values.Count / channelCount;
            long parts = (length + longestStretch - 1) / longestStretch;
            for (long part = 0; part < parts; part++, offered++)
            {
                (int first, int end) = ((int)(part * length / parts), (int)((part + 1) * length / parts));
                ulong key = SeededRandom.At(seed, offered);
                if (kept.Admits(key))
                    kept.Add((offered, ByChannel(values, channelCount, first, end)), key, end - first);
            }

            openValues -= values.Count;
            values.Clear();
        }

        void CloseAll()
        {
            foreach (List<float> values in open.Values)
                Close(values);
            open.Clear();
        }

        foreach (SeriesRow row in rows)
        {
            if (!open.TryGetValue(row.Key, out List<float>? values))
                open[row.Key] = values = [];
            values.AddRange(row.Values);
            openValues += channelCount;
            if (values.Count == capacity * channelCount)
                Close(values);
            if (openValues > 2 * MostValues)
                CloseAll();
        }

        CloseAll();
        return [.. kept.Items().OrderBy(item => item.Number).Select(item => item.Channels)];
    }

    /// <param name="values">Row after row.</param>
    /// <param name="channelCount">The length of a row.</param>
    /// <param name="first">The first row to take.</param>
    /// <param name="end">The row after the last.</param>
    public static float[][] ByChannel(List<float> values, int channelCount, int first, int end)
    {
        float[][] channels = [.. Enumerable.Range(0, channelCount).Select(_ => new float[end - first])];
        for (int row = first; row < end; row++)
        {
            for (int channel = 0; channel < channelCount; channel++)
                channels[channel][row - first] = values[row * channelCount + channel];
        }

        Array.ForEach(channels, channel => MissingSamples.Mark(channel));
        return channels;
    }
}
