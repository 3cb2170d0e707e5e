namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The rows whose values are all equal, which includes those with a single value. Atoms learn nothing from them, but in a table
/// of counts, of ratings or of several loggers they are ordinary rows.
/// </summary>
/// <param name="Count">How many there are.</param>
/// <param name="Sample">A uniform sample of them.</param>
internal sealed record FlatRows(long Count, float[][] Sample)
{
    private const int MostRows = 4096;
    private const int MostValues = 1 << 19;

    /// <summary>That many rows, taken evenly from the sample.</summary>
    public IEnumerable<float[]> Take(int count) =>
        Enumerable.Range(0, count).Select(i => Sample[(int)((long)i * Sample.Length / count)]);

    public FlatRows Merge(FlatRows next, int signalLength)
    {
        long total = Count + next.Count;
        int kept = (int)Math.Min(total, Capacity(signalLength));
        int ours = total > 0 ? (int)(kept * Count / total) : 0;
        return new FlatRows(total, [.. Take(ours), .. next.Take(kept - ours)]);
    }

    private static int Capacity(int signalLength) => Math.Clamp(MostValues / signalLength, 1, MostRows);

    /// <summary>Reservoir sampling.</summary>
    internal sealed class Sampler(int seed)
    {
        private readonly List<float[]> _rows = [];
        private long _count;

        public void Add(ReadOnlySpan<float> row)
        {
            _count++;
            ulong slot = SeededRandom.At(seed, _count) % (ulong)_count;
            if (_rows.Count < Capacity(row.Length))
                _rows.Add(row.ToArray());
            else if (slot < (ulong)_rows.Count)
                row.CopyTo(_rows[(int)slot]);
        }

        public FlatRows Finish() => new(_count, [.. _rows]);
    }
}
