namespace Microsoft.ML.Gscad.Numerics;

/// <summary>The leading right singular vectors of a matrix, in memory and time that stay bounded for any shape.</summary>
/// <param name="Energies">The squared singular values, largest first: all of them if the matrix <see cref="IsSmall"/>.</param>
/// <param name="Directions">Orthonormal rows, for the first of those.</param>
internal sealed record PrincipalComponents(double[] Energies, RowMatrix Directions)
{
    /// <summary>The largest eigenproblem solved whole.</summary>
    public const int LargestExactOrder = 512;

    /// <summary>Each step multiplies a weaker component's error by its energy over a stronger one's.</summary>
    public const int RefiningSteps = 3;

    public static bool IsSmall(RowMatrix matrix) => Math.Min(matrix.Rows, matrix.Columns) <= LargestExactOrder;

    public static PrincipalComponents Leading(RowMatrix matrix, int mostDirections, Workers workers)
    {
        if (IsSmall(matrix))
            return Exact(matrix, mostDirections, workers);
        return Refine(matrix, Exact(matrix.FirstRows(LargestExactOrder), mostDirections, workers).Directions, workers);
    }

    /// <summary>From the products of the columns or of the rows, whichever are fewer.</summary>
    public static PrincipalComponents Exact(RowMatrix matrix, int mostDirections, Workers workers)
    {
        bool isTall = matrix.Rows >= matrix.Columns;
        RowMatrix tall = isTall ? matrix : matrix.Transposed();
        int order = tall.Columns;
        var eigen = new SymmetricEigen(tall.ColumnProducts(workers), order, workers);
        double[] energies = Array.ConvertAll(eigen.LargestFirst, index => Math.Max(eigen.Value(index), 0));
        var vectors = new RowMatrix(Math.Min(mostDirections, order), order);
        for (int i = 0; i < vectors.Rows; i++)
            TensorPrimitives.ConvertTruncating<double, float>(eigen.Direction(eigen.LargestFirst[i]), vectors.Row(i));
        return new PrincipalComponents(
            energies,
            isTall ? vectors : GramSchmidt.Orthonormalise(vectors.Times(matrix, workers), workers)
        );
    }

    /// <summary>Subspace iteration (Halko, Martinsson and Tropp 2011), from directions that are roughly right.</summary>
    public static PrincipalComponents Refine(
        RowMatrix matrix,
        RowMatrix start,
        Workers workers,
        int steps = RefiningSteps
    )
    {
        var components = new PrincipalComponents([], start);
        for (int step = 0; step < steps; step++)
        {
            RowMatrix scores = matrix.Times(components.Directions.Transposed(), workers);
            RowMatrix rowWeights = GramSchmidt.Orthonormalise(scores.Transposed(), workers);
            components = Exact(rowWeights.Times(matrix, workers), start.Rows, workers);
        }

        return components;
    }
}
