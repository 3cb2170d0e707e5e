namespace Microsoft.ML.Gscad.Supervised;

/// <summary>
/// The inputs along their principal directions. A rotation does not change a ridge penalty, and it lets a solver take
/// as long a step along a direction of tiny variance, such as the difference of two similar columns, as along any other.
/// </summary>
internal sealed class RotatedInputs : ILinearInputs
{
    /// <summary>The order of the largest eigenproblem.</summary>
    public const int MostDirections = 1024;

    /// <summary>The directions need not be exact, so this many rows are enough to find them.</summary>
    private const int RowsToMeasure = 8192;

    /// <summary>A direction with a smaller fraction of all the energy holds only the rounding of float.</summary>
    private const double RoundingFraction = 1e-13;

    private readonly float[] _means;

    /// <summary>A row for each direction.</summary>
    private readonly RowMatrix _directions;

    /// <summary>A row for each direction, and a column for each row of data.</summary>
    private readonly RowMatrix _rotated;

    public RotatedInputs(LabelledRow[] rows, InputColumn[] columns, Workers workers)
    {
        var standardiser = new Standardiser(columns);
        var centred = new RowMatrix(rows.Length, columns.Length);
        double[] sums = new double[columns.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            standardiser.Write(rows[row], centred.Row(row));
            Vectors.AddScaled(centred.Row(row), 1.0 / rows.Length, sums);
        }

        _means = Array.ConvertAll(sums, mean => (float)mean);
        for (int row = 0; row < rows.Length; row++)
            Vectors.AddScaled<float>(_means, -1, centred.Row(row));

        RowMatrix byColumn = centred.Transposed();
        RowMatrix directions = rows.Length >= columns.Length ? OfColumns(byColumn, workers) : OfRows(centred, workers);
        RowMatrix rotated = directions.Times(byColumn, workers);
        double[] energies =
        [
            .. Enumerable.Range(0, rotated.Rows).Select(index => Math.Pow(Vectors.Norm(rotated.Row(index)), 2)),
        ];
        double least = RoundingFraction * energies.Sum();
        int[] kept = [.. Enumerable.Range(0, energies.Length).Where(index => energies[index] > least)];
        (_directions, _rotated) = (directions.Select(kept), rotated.Select(kept));
        Energies = Array.ConvertAll(kept, index => energies[index]);
    }

    public double[] Energies { get; }

    public double WeakestEnergy => Energies.DefaultIfEmpty(1).Min();

    public void Score(RowMatrix weights, RowMatrix scores) =>
        scores.SetProduct((0, weights.Rows), weights, _rotated, (0, _rotated.Rows));

    [MethodImpl(Simd.Hot)]
    public void Correlate(RowMatrix slopes, RowMatrix products)
    {
        for (int direction = 0; direction < _rotated.Rows; direction++)
        {
            for (int score = 0; score < slopes.Rows; score++)
                products.Row(score)[direction] = Vectors.Dot<float>(slopes.Row(score), _rotated.Row(direction));
        }
    }

    public (float[] Entries, float Bias) Restate(ReadOnlySpan<float> weights, float bias)
    {
        double[] sums = new double[_means.Length];
        for (int direction = 0; direction < weights.Length; direction++)
            Vectors.AddScaled(_directions.Row(direction), weights[direction], sums);

        float[] entries = Array.ConvertAll(sums, sum => (float)sum);
        return (entries, bias - Vectors.Dot<float>(entries, _means));
    }

    private static RowMatrix OfColumns(RowMatrix byColumn, Workers workers)
    {
        SymmetricEigen eigen = EigenOfProducts(byColumn, Math.Min(byColumn.Columns, RowsToMeasure), workers);
        var directions = new RowMatrix(byColumn.Rows, byColumn.Rows);
        for (int index = 0; index < directions.Rows; index++)
            TensorPrimitives.ConvertTruncating<double, float>(eigen.Direction(index), directions.Row(index));
        return directions;
    }

    /// <summary>With fewer rows than columns, each direction is a combination of the rows.</summary>
    private static RowMatrix OfRows(RowMatrix centred, Workers workers)
    {
        SymmetricEigen eigen = EigenOfProducts(centred, centred.Columns, workers);
        double least = RoundingFraction * centred.Energy();
        int[] kept = Array.FindAll(eigen.LargestFirst, index => eigen.Value(index) > least);
        var directions = new RowMatrix(kept.Length, centred.Columns);
        double[] sums = new double[centred.Columns];
        foreach ((int place, int index) in kept.Index())
        {
            Array.Clear(sums);
            for (int row = 0; row < centred.Rows; row++)
                Vectors.AddScaled(centred.Row(row), eigen.Direction(index)[row] / Math.Sqrt(eigen.Value(index)), sums);
            TensorPrimitives.ConvertTruncating<double, float>(sums, directions.Row(place));
        }

        return directions;
    }

    /// <summary>The products of every two rows are summed in double, since the weak directions would be lost in float.</summary>
    private static SymmetricEigen EigenOfProducts(RowMatrix vectors, int length, Workers workers)
    {
        const int Block = 256;
        int order = vectors.Rows;
        double[] products = new double[order * order];
        double[] block = new double[order * Block];
        for (int start = 0; start < length; start += Block)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(Block, length - start);
            for (int i = 0; i < order; i++)
            {
                Span<double> own = block.AsSpan(i * Block, count);
                TensorPrimitives.ConvertTruncating<float, double>(vectors.Row(i).Slice(start, count), own);
                for (int j = 0; j <= i; j++)
                    products[j * order + i] = products[i * order + j] += Vectors.Dot<double>(
                        own,
                        block.AsSpan(j * Block, count)
                    );
            }
        }

        return new SymmetricEigen(products, order, workers);
    }
}
