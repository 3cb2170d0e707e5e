using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad;

/// <summary>The non-zero coefficients of a batch of signals, from <see cref="SparseDictionary.Encode"/>.</summary>
public sealed class SparseCodes
{
    /// <summary>The signals that one job codes, and stores together.</summary>
    private const int BlockRows = 512;

    private readonly CodeList[] _blocks;

    private SparseCodes(CodeList[] blocks, int count, int atomCount)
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

    internal static unsafe SparseCodes Compute(
        SparseDictionary dictionary,
        ReadOnlySpan<float> signals,
        SparseCoder coder,
        Workers workers
    )
    {
        int length = dictionary.SignalLength;
        int count = signals.Length / length;
        var blocks = new CodeList[(count + BlockRows - 1) / BlockRows];
        fixed (float* pinned = signals)
        {
            // A lambda can capture neither a span nor a fixed variable.
            float* first = pinned;
            workers.ForEach(blocks.Length, CreateScratch, (block, scratch) =>
            {
                int firstRow = block * BlockRows;
                int rows = Math.Min(BlockRows, count - firstRow);
                var blockSignals = new ReadOnlySpan<float>(first + (long)firstRow * length, rows * length);
                blocks[block] = EncodeBlock(blockSignals, coder, scratch);
            });
        }

        return new SparseCodes(blocks, count, dictionary.AtomCount);

        Scratch CreateScratch()
        {
            int batchRows = Math.Min(count, SignalEncoder.BatchRowsFor(length));
            var encoder = new SignalEncoder(dictionary, Preprocessing.None, batchRows, coder.MaximumAtoms);
            return new Scratch(encoder, new CodeList());
        }
    }

    private static CodeList EncodeBlock(ReadOnlySpan<float> signals, SparseCoder coder, Scratch scratch)
    {
        (SignalEncoder encoder, CodeList codes) = scratch;
        codes.Clear();
        foreach (int row in encoder.Rows(signals, coder.IdleEnergy))
            codes.Add(encoder.Encode(row, coder).Sorted());
        return codes.TrimmedCopy();
    }

    private CodeList BlockOf(int signal)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(signal);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(signal, Count);
        return _blocks[signal / BlockRows];
    }

    /// <summary>What one thread reuses from block to block.</summary>
    private sealed record Scratch(SignalEncoder Encoder, CodeList Codes);
}
