using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Anomalies;

/// <summary>The columns that never changed in training. They have no scale, so any change in one counts as the same distance.</summary>
/// <param name="Columns">Their indices.</param>
/// <param name="Distance">What a change counts as, where a typical row has norm 1.</param>
internal sealed record ConstantColumns(int[] Columns, float Distance)
{
    /// <summary>A change that is an anomaly counts as this many times the threshold.</summary>
    private const double ThresholdsPerChange = 10;

    /// <summary>A fraction of the rows that may be flagged for such a change, however low the contamination is.</summary>
    private const double LeastToleratedFraction = 0.01;

    public static ConstantColumns None { get; } = new([], Distance: 0);

    /// <summary>
    /// A training row that is the only one to change some column would itself have changed a constant column. If many rows are like that,
    /// as in word counts, then so are fresh normal rows, and a change counts only as much as theirs did.
    /// </summary>
    public static ConstantColumns Find(
        TrainingSample sample,
        int[] originalRows,
        Preprocessing preprocessing,
        double threshold,
        double contamination
    )
    {
        float[] medians = sample.ColumnMedians();
        int[] observed = new int[medians.Length];
        int[] changes = new int[medians.Length];
        int[] lastChangingRow = new int[medians.Length];
        foreach (int row in originalRows)
        {
            ReadOnlySpan<float> values = sample.Row(row);
            for (int column = 0; column < values.Length; column++)
            {
                if (float.IsNaN(values[column]))
                    continue;
                observed[column]++;
                changes[column] += values[column] == medians[column] ? 0 : 1;
                lastChangingRow[column] = values[column] == medians[column] ? lastChangingRow[column] : row;
            }
        }

        int[] changedOnce = [.. Enumerable.Range(0, medians.Length).Where(column => changes[column] == 1)];
        int soleChangers = changedOnce.Select(column => lastChangingRow[column]).Distinct().Count();
        bool changesAreRare = soleChangers <= Math.Max(contamination / 2, LeastToleratedFraction) * originalRows.Length;
        double SizeOfChange(int column) =>
            Math.Abs((double)sample.Row(lastChangingRow[column])[column] - medians[column])
            / preprocessing.ScaleOf(column);
        double distance = changesAreRare ? ThresholdsPerChange * threshold : changedOnce.Select(SizeOfChange).Median();
        return new ConstantColumns(
            [.. Enumerable.Range(0, medians.Length).Where(column => changes[column] == 0 && observed[column] > 0)],
            (float)distance
        );
    }

    public static ConstantColumns Read(RecordReader reader, int length)
    {
        var constants = new ConstantColumns(reader.ReadArray<int>(), reader.Read<float>());
        reader.Check(
            constants.Columns.All(column => column >= 0 && column < length),
            "its constant columns do not fit its atoms"
        );
        return constants;
    }

    public void Write(RecordWriter writer) => writer.WriteArray<int>(Columns).Write(Distance);

    /// <param name="row">Centred, so that a constant column is zero unless it has changed.</param>
    public void Mark(Span<float> row)
    {
        foreach (int column in Columns)
            row[column] = Math.Abs(row[column]) > 0 ? Distance : row[column];
    }
}
