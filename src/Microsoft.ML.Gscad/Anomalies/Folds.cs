using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>
/// Splits rows for cross-validation so that a held-out row is as new to its model as a fresh one will be. Neighbouring rows and
/// copies of a row stay together, and windows that mostly overlap a held-out one are left out of training.
/// </summary>
internal sealed class Folds
{
    public const int Count = 5;

    /// <summary>Neighbouring rows stay together in blocks of at most this many, so that a sorted table still has each kind of row in each fold.</summary>
    private const int LongestBlock = 16;
    private const int FewestBlocks = 50;

    /// <summary>A block of windows is this many times as long as their overlap, so that few rows are lost between blocks.</summary>
    private const int OverlapsPerBlock = 10;

    /// <summary>A row that repeats this many times as often as most do is a state that the system returns to, and fresh rows will repeat it too.</summary>
    private const int LargestCopyRatio = 8;

    /// <summary>The values that two windows must share to show that they overlap.</summary>
    private const int SharedRun = 3;

    private readonly TrainingSample _sample;
    private readonly long[] _positions;
    private readonly int[] _folds;
    private readonly HashSet<int> _laterCopies = [];
    private readonly long _overlap;
    private readonly long _blockLength;
    private readonly long _totalRows;

    /// <param name="sample">The rows.</param>
    /// <param name="positions">The place of each in the data.</param>
    /// <param name="channelCount">If the rows are windows, how many series each holds, one after another.</param>
    public Folds(TrainingSample sample, long[] positions, int channelCount)
    {
        _sample = sample;
        _positions = positions;
        _totalRows = positions.Max() + 1;
        _overlap = OverlappingRows(sample.SignalLength / channelCount);
        _blockLength = Math.Max(
            Math.Clamp(_totalRows / FewestBlocks, 1, LongestBlock),
            Math.Min(OverlapsPerBlock * _overlap, (_totalRows + Count - 1) / Count)
        );
        _folds = Array.ConvertAll(positions, FoldAt);
        KeepCopiesTogether();
    }

    public bool RowsOverlap => _overlap > 0;

    /// <summary>The rows, with only the first of those that are copies of each other.</summary>
    public int[] OriginalRows => [.. Enumerable.Range(0, _folds.Length).Except(_laterCopies)];

    public int[] HeldOut(int fold) => [.. Enumerable.Range(0, _folds.Length).Where(row => _folds[row] == fold)];

    public bool Trains(int row, int fold)
    {
        // Windows that share less than half their samples tell little about each other.
        long reach = Math.Min(_overlap / 2, _blockLength);
        long before = Math.Max(_positions[row] - reach, 0);
        long after = Math.Min(_positions[row] + reach, _totalRows - 1);
        return _folds[row] != fold && (reach == 0 || (FoldAt(before) != fold && FoldAt(after) != fold));
    }

    private int FoldAt(long position) => (int)(position / _blockLength % Count);

    /// <summary>If most rows continue the row before them by one fixed stride, how many rows after each overlap it; else zero.</summary>
    private int OverlappingRows(int windowLength)
    {
        Dictionary<long, int> rowAt = _positions.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        int[] strides =
        [
            .. rowAt
                .Where(entry => rowAt.ContainsKey(entry.Key + 1))
                .Select(entry => Stride(_sample.Row(entry.Value), _sample.Row(rowAt[entry.Key + 1])))
                .OfType<int>(),
        ];
        if (strides.Length == 0)
            return 0;

        (int stride, int count) = strides.CountBy(stride => stride).MaxBy(entry => entry.Value);
        return stride > 0 && 2 * count > strides.Length ? (windowLength - 1) / stride : 0;
    }

    /// <summary>Where the next row's start lies in this one: 0 if nowhere, and null if it is too plain to tell.</summary>
    private static int? Stride(ReadOnlySpan<float> row, ReadOnlySpan<float> next)
    {
        if (next.Length <= SharedRun || !next[..SharedRun].ContainsAnyExcept(next[0]))
            return null;
        return row[1..].IndexOf(next[..SharedRun]) + 1;
    }

    private void KeepCopiesTogether()
    {
        int[][] copies =
        [
            .. Enumerable
                .Range(0, _folds.Length)
                .GroupBy(row => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(_sample.Row(row))))
                .Select(rows => rows.ToArray()),
        ];
        int usualCount = copies.Select(rows => rows.Length).Order().ElementAt(copies.Length / 2);

        // Columns with few values can make every row repeat by nature. Measurements repeat only when they were copied.
        bool IsMeasured(int column) =>
            2 * copies.Select(rows => _sample.Row(rows[0])[column]).Distinct().Count()
            > Math.Max(copies.Length, FewestBlocks);
        if (usualCount > LargestCopyRatio && !Enumerable.Range(0, _sample.SignalLength).Any(IsMeasured))
            return;

        foreach (int[] rows in copies.Where(rows => rows.Length <= LargestCopyRatio * usualCount))
        {
            foreach (int row in rows)
                _folds[row] = _folds[rows[0]];
            _laterCopies.UnionWith(rows[1..]);
        }
    }
}
