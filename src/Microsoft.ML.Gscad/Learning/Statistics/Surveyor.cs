using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Builds a <see cref="SignalSurvey"/> from a stream of rows, in memory bounded by the sample.</summary>
internal sealed class Surveyor(int signalLength, int sampleSize, int seed, int shard, bool samplesFlatRows = false)
{
    /// <summary>Each shard draws its keys from its own stretch of 2⁴⁰ random numbers.</summary>
    private const int ShardShift = 40;

    // The survey keeps the smallest keys, so the reservoir gets them inverted.
    private readonly Reservoir<(int Slot, ulong Key)> _slots = new(sampleSize);
    private readonly XxHash3 _hash = new();
    private readonly FlatRows.Sampler _flatRows = new(seed);
    private readonly ColumnTotals _columns = ColumnTotals.Empty(signalLength);
    private float[] _rows = [];
    private RowCounts _counts;
    private long _candidates;
    private int _slotCount;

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
            if (!_slots.Admits(~key))
                continue;

            int slot = FreeSlot(rowsInBlock: signals.Length / signalLength);
            row.CopyTo(_rows.AsSpan(slot * signalLength));
            _slots.Add((slot, key), ~key);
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

    /// <summary>A new slot until there is one to spare; then that of the row that left last.</summary>
    private int FreeSlot(int rowsInBlock)
    {
        if (_slotCount > sampleSize)
            return _slots.LastDropped.Slot;
        if (_rows.Length == _slotCount * signalLength)
        {
            FitMemory.Check(_slotCount, signalLength, atoms: 1);
            Array.Resize(ref _rows, (int)Math.Min(sampleSize + 1, 2L * _slotCount + rowsInBlock) * signalLength);
        }

        return _slotCount++;
    }

    [MethodImpl(Simd.Hot)]
    public SignalSurvey Finish()
    {
        (int Slot, ulong Key)[] slots = _slots.Items();
        Array.Reverse(slots);
        ulong[] keys = Array.ConvertAll(slots, slot => slot.Key);
        float[] sample = GC.AllocateUninitializedArray<float>(keys.Length * signalLength);
        for (int row = 0; row < slots.Length; row++)
            _rows.AsSpan(slots[row].Slot * signalLength, signalLength).CopyTo(sample.AsSpan(row * signalLength));

        return new SignalSurvey(_counts, _hash.GetCurrentHashAsUInt64(), keys, sample, _flatRows.Finish(), _columns);
    }
}
