using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Builds a <see cref="SignalSurvey"/> from a stream of rows, in memory bounded by the sample.</summary>
internal sealed class Surveyor(int signalLength, int sampleSize, int seed, int shard, bool samplesFlatRows = false)
{
    /// <summary>Each shard draws its keys from its own stretch of 2⁴⁰ random numbers.</summary>
    private const int ShardShift = 40;

    // Keys are inverted, so that the queue's head is the largest.
    private readonly PriorityQueue<int, ulong> _slots = new();
    private readonly XxHash3 _hash = new();
    private readonly FlatRows.Sampler _flatRows = new(seed);
    private readonly ColumnTotals _columns = ColumnTotals.Empty(signalLength);
    private float[] _rows = [];
    private RowCounts _counts;
    private long _candidates;

    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<float> signals)
    {
        _hash.Append(MemoryMarshal.AsBytes(signals));
        for (int start = 0; start < signals.Length; start += signalLength)
        {
            ReadOnlySpan<float> row = signals.Slice(start, signalLength);
            RowCounts kind = RowCounts.Of(row);
            _counts += kind;
            if (kind.Unusable > 0)
                continue;

            _columns.Add(row);
            if (kind.Usable == 0)
                _flatRows.Add(row);
            if (kind.Usable == 0 && !samplesFlatRows)
                continue;

            _candidates++;
            ulong key = KeyOf(_candidates);
            if (TakeSlot(~key, rowsInBlock: signals.Length / signalLength) is int slot)
                row.CopyTo(_rows.AsSpan(slot * signalLength));
        }
    }

    /// <summary>For each sampled row, how many rows that could have been sampled came before it.</summary>
    public long[] Positions(SignalSurvey survey)
    {
        long[] positions = new long[survey.Keys.Length];
        for (long candidate = 1; candidate <= _candidates; candidate++)
        {
            ulong key = KeyOf(candidate);
            if (key <= survey.Keys[^1])
                positions[Array.BinarySearch(survey.Keys, key)] = candidate - 1;
        }

        return positions;
    }

    [MethodImpl(Simd.Inline)]
    private ulong KeyOf(long candidate) => SeededRandom.At(seed, ((long)shard << ShardShift) + candidate);

    /// <summary>A new slot while the sample has room; then that of the largest key, if this one is smaller.</summary>
    [MethodImpl(Simd.Inline)]
    private int? TakeSlot(ulong invertedKey, int rowsInBlock)
    {
        int used = _slots.Count;
        if (used < sampleSize)
        {
            if (_rows.Length == used * signalLength)
            {
                FitMemory.Check(used, signalLength, atoms: 1);
                Array.Resize(ref _rows, (int)Math.Min(sampleSize, 2L * used + rowsInBlock) * signalLength);
            }
            _slots.Enqueue(used, invertedKey);
            return used;
        }

        if (!_slots.TryPeek(out int slot, out ulong head) || invertedKey <= head)
            return null;
        _slots.DequeueEnqueue(slot, invertedKey);
        return slot;
    }

    [MethodImpl(Simd.Hot)]
    public SignalSurvey Finish()
    {
        ulong[] keys = new ulong[_slots.Count];
        int[] slots = new int[keys.Length];
        foreach ((int index, (int slot, ulong inverted)) in _slots.UnorderedItems.Index())
            (keys[index], slots[index]) = (~inverted, slot);
        Array.Sort(keys, slots);

        float[] sample = GC.AllocateUninitializedArray<float>(keys.Length * signalLength);
        for (int row = 0; row < slots.Length; row++)
            _rows.AsSpan(slots[row] * signalLength, signalLength).CopyTo(sample.AsSpan(row * signalLength));

        return new SignalSurvey(_counts, _hash.GetCurrentHashAsUInt64(), keys, sample, _flatRows.Finish(), _columns);
    }
}
