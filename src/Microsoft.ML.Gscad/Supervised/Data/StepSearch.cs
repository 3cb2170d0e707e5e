namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// Proposes thresholds, since an atom's slope cannot make a sharp step. They are the splits of a small decision tree, and each becomes an
/// input that the penalty may remove like any other.
/// </summary>
internal sealed class StepSearch
{
    private const int MostSplits = 24;
    private const int FewestRowsInLeaf = 3;
    private const int MostValues = 1 << 21;

    /// <summary>A split must lower the squared error by this many times one row's share of it.</summary>
    private const double LeastGain = 4;

    /// <summary>Two thresholds with a smaller fraction of the rows between them are one.</summary>
    private const double LeastDistance = 0.01;

    private readonly LabelledRow[] _rows;
    private readonly InputColumn[] _columns;

    /// <summary>For each column, the values that are not missing in increasing order, and their rows.</summary>
    private readonly (float[] Values, int[] Rows)[] _sorted;

    private StepSearch(LabelledRow[] rows, InputColumn[] columns)
    {
        (_rows, _columns) = (rows, columns);
        _sorted = Array.ConvertAll(columns, column =>
        {
            int[] present =
            [
                .. Enumerable.Range(0, rows.Length).Where(row => !column.IsMissing(rows[row].ValueOf(column.Slot))),
            ];
            float[] values = Array.ConvertAll(present, row => rows[row].ValueOf(column.Slot));
            Array.Sort(values, present);
            return (values, present);
        });
    }

    /// <summary>The given inputs, with the steps among them.</summary>
    /// <param name="columns">The inputs.</param>
    /// <param name="rows">The training rows, in random order.</param>
    /// <param name="linear">Their linear model. A second tree is grown on its residuals, where a trend would hide a step.</param>
    public static InputColumn[] Extend(InputColumn[] columns, LabelledRow[] rows, SupervisedModel linear)
    {
        rows = rows[..Math.Min(rows.Length, MostValues / columns.Length)];
        var search = new StepSearch(rows, Array.FindAll(columns, column => !column.IsIndicator));
        Targets targets = linear.Targets;
        List<Split> splits;
        if (targets.Kind == LabelKind.Value)
        {
            float[] scores = SupervisedScorer.RawScores(linear, rows);
            splits = search.Grow(Array.ConvertAll(rows, row => (0, row.Label - targets.Centre)), classCount: 1);
            splits.AddRange(
                search.Grow(
                    [.. rows.Select((row, index) => (0, (double)row.Label - targets.ToValue(scores[index])))],
                    classCount: 1
                )
            );
        }
        else
        {
            splits = search.Grow(Array.ConvertAll(rows, row => ((int)row.Label, 1.0)), Math.Max(targets.ScoreCount, 2));
        }

        return [.. columns.Concat(search.Steps(splits)).OrderBy(column => column.Slot)];
    }

    private IEnumerable<InputColumn> Steps(List<Split> splits)
    {
        List<Split> kept = [];
        foreach (Split split in splits.OrderByDescending(split => split.Gain))
        {
            float[] values = _sorted[split.Column].Values;
            bool isFlag = values[split.Place - 1] == values[0] && values[split.Place] == values[^1];
            if (
                isFlag
                || kept.Any(other =>
                    other.Column == split.Column && Math.Abs(other.Place - split.Place) <= LeastDistance * values.Length
                )
            )
                continue;

            kept.Add(split);
            yield return _columns[split.Column] with
            {
                Kind = GscadInputKind.Step,
                Lowest = 0,
                Highest = 0,
                Centre = 1 - (float)split.Place / values.Length,
                Scale = ColumnMeasure.FlagScale,
                Origin = split.Threshold,
            };
        }
    }

    /// <summary>Always splits the leaf that gains the most.</summary>
    /// <param name="labels">Each row's label as a vector with one entry: a value, or 1 at its class.</param>
    /// <param name="classCount">The length of those vectors.</param>
    private List<Split> Grow((int Class, double Value)[] labels, int classCount)
    {
        int[] leafOfRow = new int[_rows.Length];
        List<Split?> bestOfLeaf = [BestSplit(labels, classCount, leafOfRow, leaf: 0)];
        List<Split> splits = [];
        while (splits.Count < MostSplits && bestOfLeaf.MaxBy(split => split?.Gain ?? 0) is Split best)
        {
            int leaf = bestOfLeaf.IndexOf(best);
            foreach (int row in _sorted[best.Column].Rows.AsSpan(best.Place))
                leafOfRow[row] = leafOfRow[row] == leaf ? bestOfLeaf.Count : leafOfRow[row];

            splits.Add(best);
            bestOfLeaf[leaf] = BestSplit(labels, classCount, leafOfRow, leaf);
            bestOfLeaf.Add(BestSplit(labels, classCount, leafOfRow, bestOfLeaf.Count));
        }

        return splits;
    }

    [MethodImpl(Simd.Hot)]
    private Split? BestSplit((int Class, double Value)[] labels, int classCount, int[] leafOfRow, int leaf)
    {
        Split? best = null;
        int[] places = new int[_rows.Length];
        for (int column = 0; column < _sorted.Length; column++)
        {
            (float[] values, int[] rows) = _sorted[column];
            (var below, var above, int count, double squares) = (new Side(classCount), new Side(classCount), 0, 0);
            for (int place = 0; place < rows.Length; place++)
            {
                if (leafOfRow[rows[place]] != leaf)
                    continue;

                (int label, double value) = labels[rows[place]];
                above.Add(label, value, _rows[rows[place]].Weight);
                squares += _rows[rows[place]].Weight * value * value;
                places[count++] = place;
            }

            double whole = above.Explained;
            double leastGain = Math.Max(best?.Gain ?? 0, LeastGain * (squares - whole) / count + 1e-9 * squares);
            for (int i = 0; i < count - FewestRowsInLeaf; i++)
            {
                (int row, float low, float high) = (rows[places[i]], values[places[i]], values[places[i + 1]]);
                below.Add(labels[row].Class, labels[row].Value, _rows[row].Weight);
                above.Add(labels[row].Class, labels[row].Value, -_rows[row].Weight);
                double gain = low < high && i + 1 >= FewestRowsInLeaf ? below.Explained + above.Explained - whole : 0;
                if (gain > leastGain)
                    (leastGain, best) = (gain, new Split(column, low, high, gain, values));
            }
        }

        return best;
    }

    /// <summary>The weighted sums of the labels on one side of a threshold.</summary>
    private struct Side(int classCount)
    {
        private readonly double[] _sums = new double[classCount];
        private double _squaredSums;
        private double _weight;

        /// <summary>The part of the labels' energy that their mean explains.</summary>
        public readonly double Explained => _squaredSums / _weight;

        public void Add(int label, double value, double weight)
        {
            double change = weight * value;
            _squaredSums += change * (2 * _sums[label] + change);
            _sums[label] += change;
            _weight += weight;
        }
    }

    /// <summary>A threshold between two neighbouring values of a leaf.</summary>
    private sealed class Split(int column, float low, float high, double gain, float[] sortedValues)
    {
        public int Column => column;

        public double Gain => gain;

        public float Threshold => (float)(((double)low + high) / 2) is float middle && middle < high ? middle : low;

        /// <summary>The first of all the column's sorted values that lies above the threshold.</summary>
        public int Place => field > 0 ? field : field = Array.FindIndex(sortedValues, value => value > Threshold);
    }
}
