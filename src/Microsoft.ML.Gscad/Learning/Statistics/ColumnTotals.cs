using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>The count, sum and range of each column's values, over all rows. A sample can miss a column that is seldom measured.</summary>
internal sealed record ColumnTotals(double[] Counts, double[] Sums, float[] Lowest, float[] Highest)
{
    public static ColumnTotals Empty(int length) =>
        new(
            new double[length],
            new double[length],
            [.. Enumerable.Repeat(float.PositiveInfinity, length)],
            [.. Enumerable.Repeat(float.NegativeInfinity, length)]
        );

    /// <param name="row">It holds no infinity.</param>
    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<float> row)
    {
        ReadOnlySpan<Vector<float>> registers = Vectors.Registers(row);
        Span<Vector<float>> lowest = Vectors.Registers(Lowest.AsSpan());
        Span<Vector<float>> highest = Vectors.Registers(Highest.AsSpan());
        for (int i = 0; i < registers.Length; i++)
        {
            // Comparisons with NaN are false, so missing values are passed over.
            Vector<float> values = registers[i];
            Vector<int> isObserved = Vector.Equals(values, values);
            lowest[i] = Vector.ConditionalSelect(Vector.LessThan(values, lowest[i]), values, lowest[i]);
            highest[i] = Vector.ConditionalSelect(Vector.GreaterThan(values, highest[i]), values, highest[i]);
            AddWidened(Vector.ConditionalSelect(isObserved, values, Vector<float>.Zero), Sums, i);
            AddWidened(Vector.ConditionalSelect(isObserved, Vector<float>.One, Vector<float>.Zero), Counts, i);
        }

        for (int column = registers.Length * Vector<float>.Count; column < row.Length; column++)
        {
            if (float.IsNaN(row[column]))
                continue;

            Lowest[column] = Math.Min(Lowest[column], row[column]);
            Highest[column] = Math.Max(Highest[column], row[column]);
            Sums[column] += row[column];
            Counts[column]++;
        }
    }

    public ColumnTotals Merge(ColumnTotals next) =>
        new(
            [.. Counts.Zip(next.Counts, (ours, theirs) => ours + theirs)],
            [.. Sums.Zip(next.Sums, (ours, theirs) => ours + theirs)],
            [.. Lowest.Zip(next.Lowest, Math.Min)],
            [.. Highest.Zip(next.Highest, Math.Max)]
        );

    [MethodImpl(Simd.Inline)]
    private static void AddWidened(Vector<float> values, double[] totals, int register)
    {
        Span<Vector<double>> wide = MemoryMarshal.Cast<double, Vector<double>>(totals.AsSpan());
        Vector.Widen(values, out Vector<double> lower, out Vector<double> upper);
        wide[2 * register] += lower;
        wide[2 * register + 1] += upper;
    }
}
