using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The complete rows whose values are all equal. Atoms learn nothing from them, but in a table of counts or ratings they are ordinary rows.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="Levels">The value of each row in a uniform sample of them.</param>
internal sealed record FlatRows(long Count, float[] Levels)
{
    private const int MostLevels = 1024;

    /// <summary>That many levels, taken evenly from the sample.</summary>
    public IEnumerable<float> Take(int count) =>
        Enumerable.Range(0, count).Select(i => Levels[(int)((long)i * Levels.Length / count)]);

    public FlatRows Merge(FlatRows next)
    {
        long total = Count + next.Count;
        int kept = (int)Math.Min(total, MostLevels);
        int ours = total > 0 ? (int)(kept * Count / total) : 0;
        return new FlatRows(total, [.. Take(ours), .. next.Take(kept - ours)]);
    }

    /// <summary>Reservoir sampling.</summary>
    internal sealed class Sampler(int seed)
    {
        private readonly List<float> _levels = [];
        private long _count;

        public void Add(float level)
        {
            _count++;
            if (_levels.Count < MostLevels)
                _levels.Add(level);
            else if (SeededRandom.At(seed, _count) % (ulong)_count is ulong slot and < MostLevels)
                _levels[(int)slot] = level;
        }

        public FlatRows Finish() => new(_count, [.. _levels]);
    }
}
