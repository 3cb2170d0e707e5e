namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// SplitMix64. Unlike <see cref="Random"/>'s, its sequence is fixed across runtimes, and any position can be
/// read directly, which lets shards sample rows independently.
/// </summary>
internal sealed class SeededRandom(long seed)
{
    private long _position;

    public static ulong At(long seed, long position)
    {
        ulong Mix(ulong z)
        {
            z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
            z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
            return z ^ (z >> 31);
        }

        return Mix(Mix((ulong)seed) + (ulong)(position + 1) * 0x9E3779B97F4A7C15);
    }

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (At(seed, _position++) >> 11) / (double)(1UL << 53);

    public int Next(int exclusiveMaximum) => (int)(NextDouble() * exclusiveMaximum);

    /// <summary>One number from each of <paramref name="count"/> equal parts of a range, in order; or all, if there are no more.</summary>
    public IEnumerable<int> EvenSample(int exclusiveMaximum, int count)
    {
        count = Math.Min(count, exclusiveMaximum);
        for (long part = 0; part < count; part++)
        {
            int first = (int)(part * exclusiveMaximum / count);
            yield return first + Next((int)((part + 1) * exclusiveMaximum / count) - first);
        }
    }

    public double NextGaussian() => Math.Sqrt(-2 * Math.Log(1 - NextDouble())) * Math.Cos(2 * Math.PI * NextDouble());
}
