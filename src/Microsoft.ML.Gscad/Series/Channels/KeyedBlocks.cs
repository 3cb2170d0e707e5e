namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Applies a function of whole stretches to a stream of rows, in bounded memory. Each series in a block of rows is given with
/// its samples before the block, and with those that are read ahead.
/// </summary>
/// <param name="channelCount">The values in a row.</param>
/// <param name="margin">The samples that the function needs on each side.</param>
/// <param name="hasKeys">Interleaved series need many more rows to see that far ahead.</param>
internal sealed class KeyedBlocks(int channelCount, int margin, bool hasKeys)
{
    private const int BlockValues = 1 << 21;
    private const int MostBlockRows = 1 << 17;

    private readonly int _blockRows = Math.Max(Math.Min(BlockValues / channelCount, MostBlockRows), 4 * margin);

    /// <summary>The most rows that have been read, but not yet given out.</summary>
    public int LookAhead => _blockRows + (hasKeys ? _blockRows / 2 : margin);

    /// <summary>One result for each row, in order. Each is valid until the next.</summary>
    /// <param name="rows">The stream.</param>
    /// <param name="map">From an array for each channel, and the number of samples before them, to as long an array for each result.</param>
    public IEnumerable<float[]> Map(IEnumerable<SeriesRow> rows, Func<float[][], long, float[][]> map)
    {
        using IEnumerator<SeriesRow> source = rows.GetEnumerator();
        Dictionary<ulong, OpenSeries> open = [];
        Queue<OpenSeries> waiting = [];
        float[]? result = null;
        bool hasEnded = false;
        while (true)
        {
            while (!hasEnded && waiting.Count < LookAhead && !(hasEnded = !source.MoveNext()))
            {
                if (!open.TryGetValue(source.Current.Key, out OpenSeries? series))
                    open[source.Current.Key] = series = new();
                series.Values.AddRange(source.Current.Values);
                waiting.Enqueue(series);
            }

            if (waiting.Count == 0)
                yield break;

            for (int left = hasEnded ? waiting.Count : _blockRows; left > 0; left--)
            {
                OpenSeries series = waiting.Dequeue();
                series.Results ??= map(
                    ChannelSample.ByChannel(series.Values, channelCount, 0, series.Values.Count / channelCount),
                    series.Dropped
                );
                result ??= new float[series.Results.Length];
                for (int i = 0; i < result.Length; i++)
                    result[i] = series.Results[i][series.Given];
                series.Given++;
                yield return result;
            }

            Forget(open);
        }
    }

    /// <summary>A series that had no row in the block, and has none ahead, is taken to have ended.</summary>
    private void Forget(Dictionary<ulong, OpenSeries> open)
    {
        foreach ((ulong key, OpenSeries series) in open)
        {
            if (series.Results is null && series.Given * channelCount == series.Values.Count)
                open.Remove(key);

            int dropped = Math.Max(series.Given - margin, 0);
            series.Values.RemoveRange(0, dropped * channelCount);
            (series.Given, series.Dropped, series.Results) = (series.Given - dropped, series.Dropped + dropped, null);
        }
    }

    private sealed class OpenSeries
    {
        public List<float> Values { get; } = [];

        /// <summary>How many of those rows have been given out.</summary>
        public int Given { get; set; }

        public long Dropped { get; set; }

        public float[][]? Results { get; set; }
    }
}
