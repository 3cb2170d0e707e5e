namespace Microsoft.ML.Gscad.Rows;

/// <summary>The means of clusters of rows, found by k-means.</summary>
internal sealed class Centres
{
    /// <summary>A lone row may be an anomaly, and must not be a centre.</summary>
    private const int FewestMembers = 2;
    private const int Iterations = 6;

    private readonly PackedMatrix _packed;
    private readonly float[] _energies;

    /// <param name="means">A centre a row.</param>
    /// <param name="fractions">The fraction of the training rows that each stands for.</param>
    public Centres(RowMatrix means, float[] fractions)
    {
        Means = means;
        Fractions = fractions;
        _packed = new PackedMatrix(means.ToArray(), means.Columns);
        _energies =
        [
            .. Enumerable.Range(0, means.Rows).Select(centre => TensorPrimitives.SumOfSquares(means.Row(centre))),
        ];
    }

    public RowMatrix Means { get; }

    public float[] Fractions { get; }

    public int Count => Fractions.Length;

    /// <summary>A few iterations of k-means.</summary>
    /// <param name="rows">In random order, with no missing values.</param>
    /// <param name="count">The most centres, and no more than the rows.</param>
    /// <param name="workers">The threads.</param>
    public static Centres Fit(RowMatrix rows, int count, Workers workers)
    {
        var centres = new Centres(rows.FirstRows(count), new float[count]);
        int[] nearest = new int[rows.Rows];
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            workers.ForEach(
                rows.Rows,
                () => new float[Simd.Pad(count)],
                (row, distances) =>
                    nearest[row] = Vectors.IndexOfLeast(centres.SquaredDistances(rows.Row(row), distances))
            );
            centres = MeansOf(rows, nearest);
        }

        return centres;
    }

    /// <summary>Returns the start of <paramref name="scratch"/>, which has room for a padded count.</summary>
    public Span<float> SquaredDistances(ReadOnlySpan<float> row, Span<float> scratch)
    {
        _packed.Correlate(row, scratch);
        Span<float> distances = scratch[..Count];
        TensorPrimitives.MultiplyAdd(distances, -2, _energies, distances);
        TensorPrimitives.Add(distances, TensorPrimitives.SumOfSquares(row), distances);
        return distances;
    }

    private static Centres MeansOf(RowMatrix rows, int[] nearest)
    {
        int[][] clusters =
        [
            .. Enumerable.Range(0, rows.Rows).GroupBy(row => nearest[row]).Select(members => members.ToArray()),
        ];
        int fewest = Math.Min(FewestMembers, clusters.Max(members => members.Length));
        clusters = Array.FindAll(clusters, members => members.Length >= fewest);

        var means = new RowMatrix(clusters.Length, rows.Columns);
        foreach ((int centre, int[] members) in clusters.Index())
        {
            foreach (int row in members)
                TensorPrimitives.MultiplyAdd(rows.Row(row), 1f / members.Length, means.Row(centre), means.Row(centre));
        }

        float total = clusters.Sum(members => members.Length);
        return new Centres(means, Array.ConvertAll(clusters, members => members.Length / total));
    }
}
