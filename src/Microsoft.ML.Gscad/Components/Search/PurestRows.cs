namespace Microsoft.ML.Gscad.Components;

/// <summary>A start from the rows that are nearest to being one component, by successive projection (Araújo et al. 2001).</summary>
internal static class PurestRows
{
    /// <summary>Each start is the median of this fraction of the rows, so that no outlier becomes a component.</summary>
    private const double PurestFraction = 0.01;

    /// <summary>Rows are compared at equal weight along the first direction, or at this fraction of their norm where that is more.</summary>
    private const double LeastWeight = 0.05;

    /// <summary>Returns the coordinates of each start.</summary>
    /// <param name="scores">A row for each dimension. The first is the rows' common direction.</param>
    /// <param name="known">The coordinates of components that need no start.</param>
    /// <param name="count">How many starts are needed.</param>
    public static RowMatrix Find(RowMatrix scores, RowMatrix known, int count)
    {
        RowMatrix points = scores.Transposed();
        int[] rows = [.. Enumerable.Range(0, points.Rows)];
        double[] norms = Array.ConvertAll(rows, row => Vectors.Norm(points.Row(row)));
        foreach (int row in rows)
        {
            double weight = Math.Max(Math.Abs(points.Row(row)[0]), LeastWeight * norms[row]);
            TensorPrimitives.Multiply<float>(points.Row(row), weight > 0 ? (float)(1 / weight) : 0, points.Row(row));
        }

        RowMatrix rest = points.Copy();
        RowMatrix knownDirections = GramSchmidt.Orthonormalise(known.Copy(), Workers.Single);
        for (int i = 0; i < known.Rows; i++)
            Deflate(rest, knownDirections.Row(i).ToArray());

        var starts = new RowMatrix(count, points.Columns);
        for (int start = 0; start < count; start++)
        {
            // A faint row lies far out by its noise alone.
            int farthest = rows.MaxBy(row => Vectors.Energy(rest.Row(row)) * norms[row]);
            int[] group =
            [
                .. rows.OrderByDescending(row => Vectors.Dot<float>(rest.Row(row), rest.Row(farthest)))
                    .Take(Math.Max(1, (int)(PurestFraction * rows.Length))),
            ];
            Median(points, group).CopyTo(starts.Row(start));
            Deflate(rest, Median(rest, group));
        }

        return starts;
    }

    private static float[] Median(RowMatrix points, int[] rows) =>
        [
            .. Enumerable
                .Range(0, points.Columns)
                .Select(column =>
                    OrderStatistic.Select<float>(
                        Array.ConvertAll(rows, row => points.Row(row)[column]),
                        rows.Length / 2 + 1
                    )
                ),
        ];

    private static void Deflate(RowMatrix points, float[] direction)
    {
        Vectors.Normalize(direction);
        for (int row = 0; row < points.Rows; row++)
            Vectors.AddScaled<float>(direction, -Vectors.Dot<float>(points.Row(row), direction), points.Row(row));
    }
}
