using System.Numerics;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Finds the columns that are not seen together, as in a file that was merged from several loggers.</summary>
internal sealed class ColumnGrouping
{
    /// <summary>Fewer rows show nothing of how two columns relate.</summary>
    private const int FewestSharedRows = 10;

    /// <summary>The chance that values which are missing at random set any two columns apart.</summary>
    private const double Significance = 0.05;

    private const int RowsPerWord = 64;

    private readonly int _rowCount;
    private readonly int[] _counts;

    /// <summary>For each column, a bit for each row that has it.</summary>
    private readonly ulong[][] _observed;

    public ColumnGrouping(TrainingSample rows)
    {
        _rowCount = rows.Count;
        _counts = new int[rows.SignalLength];
        _observed = Array.ConvertAll(_counts, _ => new ulong[rows.Count / RowsPerWord + 1]);
        for (int row = 0; row < rows.Count; row++)
        {
            ReadOnlySpan<float> values = rows.Row(row);
            for (int column = 0; column < values.Length; column++)
            {
                if (float.IsNaN(values[column]))
                    continue;

                _observed[column][row / RowsPerWord] |= 1UL << (row % RowsPerWord);
                _counts[column]++;
            }
        }
    }

    /// <summary>Null if there are none.</summary>
    public ColumnGroups? Find()
    {
        int[] incomplete = [.. Enumerable.Range(0, _counts.Length).Where(column => _counts[column] < _rowCount)];
        return Group(incomplete, (column, other) =>
            SharedRows(column, other) is int shared and < FewestSharedRows
            && IsBeyondChance(column, other, shared, incomplete.Length)
        );
    }

    /// <summary>Of the columns that were apart in earlier rows, those that these rows do not show together either.</summary>
    public ColumnGroups? Continue(ColumnGroups earlier) =>
        Group([.. Enumerable.Range(0, _counts.Length)], (column, other) =>
            earlier.AreApart(column, other) && SharedRows(column, other) < FewestSharedRows
        );

    private ColumnGroups? Group(int[] candidates, Func<int, int, bool> areApart)
    {
        int[] groupOf = new int[_counts.Length];
        List<int[]> columnsApart =
        [
            [],
        ];
        foreach (int column in candidates)
        {
            int[] apart = Array.FindAll(candidates, other => other != column && areApart(column, other));
            int group = columnsApart.FindIndex(known => known.AsSpan().SequenceEqual(apart));
            groupOf[column] = group < 0 ? columnsApart.Count : group;
            if (group < 0)
                columnsApart.Add(apart);
        }

        int[] GroupsOf(int[] columns) => [.. columns.Select(column => groupOf[column]).Distinct().Order()];
        return columnsApart.Count > 1 ? new ColumnGroups(groupOf, [.. columnsApart.Select(GroupsOf)]) : null;
    }

    /// <summary>Counts no further than it matters.</summary>
    private int SharedRows(int column, int other)
    {
        int count = 0;
        for (int word = 0; word < _observed[column].Length && count < FewestSharedRows; word++)
            count += BitOperations.PopCount(_observed[column][word] & _observed[other][word]);
        return count;
    }

    private bool IsBeyondChance(int column, int other, int shared, int columnCount)
    {
        double expected = (double)_counts[column] * _counts[other] / _rowCount;
        double pairCount = columnCount * (columnCount - 1.0) / 2;
        return expected > shared && pairCount * Poisson.CDF(expected, shared) < Significance;
    }
}
