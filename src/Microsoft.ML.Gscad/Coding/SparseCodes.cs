using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>The non-zero coefficients of a batch of signals, from <see cref="SparseDictionary.Encode"/>.</summary>
public sealed class SparseCodes
{
    private const int BlockRows = 512;
    private readonly CodeList[] _blocks;

    private SparseCodes(CodeList[] blocks, int count, int atomCount) =>
        (_blocks, Count, AtomCount) = (blocks, count, atomCount);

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

    internal static unsafe SparseCodes Compute(
        SparseDictionary dictionary,
        ReadOnlySpan<float> signals,
        SparseCoder coder,
        Workers workers
    )
    {
        int length = dictionary.SignalLength,
            count = signals.Length / length;
        var blocks = new CodeList[(count + BlockRows - 1) / BlockRows];
        fixed (float* pinned = signals)
        {
            float* first = pinned;
            int batchRows = Math.Min(count, SignalEncoder.BatchRowsFor(length));
            workers.ForEach(
                blocks.Length,
                () =>
                    (
                        new SignalEncoder(dictionary, Preprocessing.None, batchRows, coder.MaximumAtoms),
                        new CodeList()
                    ).ToTuple(),
                (block, scratch) =>
                {
                    (SignalEncoder encoder, CodeList codes) = scratch;
                    codes.Clear();
                    var rows = new ReadOnlySpan<float>(
                        first + (long)block * BlockRows * length,
                        Math.Min(BlockRows, count - block * BlockRows) * length
                    );
                    foreach (int row in encoder.Rows(rows, coder.IdleEnergy))
                        codes.Add(encoder.Encode(row, coder).Sorted());
                    blocks[block] = codes.TrimmedCopy();
                }
            );
        }

        return new SparseCodes(blocks, count, dictionary.AtomCount);
    }

    private CodeList BlockOf(int signal)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(signal);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(signal, Count);
        return _blocks[signal / BlockRows];
    }
}
