namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// SplitMix64. Unlike <see cref="Random"/>'s, its sequence is fixed across runtimes, and any position can be
/// read directly, which lets shards sample rows independently.
/// </summary>
internal sealed class SeededRandom(long seed)
{
    /// <summary>SplitMix64's step between states: 2⁶⁴ over the golden ratio.</summary>
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    /// <summary>The precision of a double.</summary>
    private const int DoubleBits = 53;

    private long _position;

    public static ulong At(long seed, long position)
    {
        ulong state = Mix((ulong)seed) + (ulong)(position + 1) * GoldenGamma;
        return Mix(state);
    }

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble()
    {
        ulong topBits = At(seed, _position) >> (64 - DoubleBits);
        _position++;
        return topBits / (double)(1UL << DoubleBits);
    }

    public int Next(int exclusiveMaximum) => (int)(NextDouble() * exclusiveMaximum);

    /// <summary>One number from each of <paramref name="count"/> equal parts of a range, in order; or all, if there are no more.</summary>
    public IEnumerable<int> EvenSample(int exclusiveMaximum, int count)
    {
        count = Math.Min(count, exclusiveMaximum);
        for (long part = 0; part < count; part++)
        {
            int first = (int)(part * exclusiveMaximum / count);
            int end = (int)((part + 1) * exclusiveMaximum / count);
            yield return first + Next(end - first);
        }
    }

    /// <summary>Standard normal, by the Box-Muller transform.</summary>
    public double NextGaussian()
    {
        double radius = Math.Sqrt(-2 * Math.Log(1 - NextDouble()));
        double angle = 2 * Math.PI * NextDouble();
        return radius * Math.Cos(angle);
    }

    /// <summary>SplitMix64's output function, with its published shifts and multipliers.</summary>
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
