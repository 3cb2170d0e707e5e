using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad;

/// <summary>The non-zero coefficients of a batch of signals, from the <c>Encode</c> of a dictionary or a fitted model.</summary>
public sealed class SparseCodes
{
    /// <summary>The signals that one job codes, and stores together.</summary>
    internal const int BlockRows = 512;

    private readonly CodeList[] _blocks;

    internal SparseCodes(CodeList[] blocks, int count, int atomCount)
    {
        _blocks = blocks;
        Count = count;
        AtomCount = atomCount;
    }

    /// <summary>The number of signals.</summary>
    public int Count { get; }

    /// <summary>The number of atoms in the dictionary that made the codes.</summary>
    public int AtomCount { get; }

    /// <summary>The atoms that one signal uses, in increasing order.</summary>
    /// <param name="signal">From 0 to <see cref="Count"/> − 1.</param>
    public ReadOnlySpan<int> GetIndices(int signal) => BlockOf(signal).Atoms(signal % BlockRows);

    /// <summary>The coefficients of the atoms that <see cref="GetIndices"/> lists.</summary>
    /// <param name="signal">From 0 to <see cref="Count"/> − 1.</param>
    public ReadOnlySpan<float> GetValues(int signal) => BlockOf(signal).Values(signal % BlockRows);

    /// <summary>The level that centring took out of one signal: zero unless its model centres signals.</summary>
    /// <param name="signal">From 0 to <see cref="Count"/> − 1.</param>
    public float GetMean(int signal) => BlockOf(signal).Mean(signal % BlockRows);

    /// <summary>Writes the signals that the codes stand for.</summary>
    internal void Reconstruct(SparseDictionary dictionary, Preprocessing preprocessing, Span<float> destination)
    {
        int length = dictionary.SignalLength;
        for (int i = 0; i < Count; i++)
        {
            float mean = preprocessing.Centered ? GetMean(i) : 0;
            preprocessing.Reconstruct(
                dictionary,
                GetIndices(i),
                GetValues(i),
                mean,
                destination.Slice(i * length, length)
            );
        }
    }

    private CodeList BlockOf(int signal)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(signal);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(signal, Count);
        return _blocks[signal / BlockRows];
    }
}
