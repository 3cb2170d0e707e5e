using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// A start for rows that span as many dimensions as there are atoms. All the rows that do not use an atom lie in one hyperplane,
/// so the hyperplanes that hold the most rows give the atoms (compare Spielman, Wang and Wright 2012). This finds them even where
/// no row looks like a single atom.
/// </summary>
internal static class SparsestBasis
{
    /// <summary>The work grows with the cube of the rank.</summary>
    public const int LargestRank = 12;

    private const int MostRows = 1024;
    private const int StartsPerDimension = 32;

    /// <summary>A row counts as lying in a hyperplane up to a width that starts at this fraction of the whitened rows' scale, and then shrinks to the noise.</summary>
    private const double FirstWidth = 0.15;
    private const double WidthFactor = 0.7;
    private const int Iterations = 5;

    /// <summary>A normal is new if this fraction of it lies outside the span of those already chosen.</summary>
    private const double LeastNewFraction = 0.2;

    /// <summary>Null if too few different hyperplanes were found.</summary>
    public static SparseDictionary? Find(LearningProblem problem, TrainingSample sample, int rank)
    {
        var rows = new RowMatrix(Math.Min(sample.Count, MostRows), problem.SignalLength);
        for (int row = 0; row < rows.Rows; row++)
        {
            sample.Prepare(row, problem.Preprocessing, rows.Row(row));
            Vectors.Normalize(rows.Row(row));
        }

        var components = PrincipalComponents.Exact(rows, rank, problem.Workers);
        if (components.Directions.Rows < rank || !(components.Energies[rank - 1] > 0))
            return null;

        double[] deviations = [.. components.Energies.Take(rank).Select(energy => Math.Sqrt(energy / rows.Rows))];
        RowMatrix scores = rows.Times(components.Directions.Transposed(), problem.Workers);
        double[][] whitened =
        [
            .. Enumerable
                .Range(0, rows.Rows)
                .Select(row =>
                    scores.Row(row).ToArray().Zip(deviations, (score, deviation) => score / deviation).ToArray()
                ),
        ];

        double noiseEnergy = Math.Max(components.Energies.Skip(rank).DefaultIfEmpty().Average(), 0);
        double noise = Math.Sqrt(noiseEnergy / components.Energies[rank - 1]);
        (double[] Normal, double Cost)[] planes = problem.Workers.Map(StartsPerDimension * rank, start =>
            FitHyperplane(whitened, noise, new SeededRandom(start))
        );
        List<double[]> normals = Independent(planes.OrderBy(plane => plane.Cost).Select(plane => plane.Normal));
        if (normals.Count < rank)
            return null;

        // Each normal measures one atom's coefficient, so the atoms are the columns of the normals' inverse.
        Matrix<double> inverse = Matrix<double>.Build.DenseOfRowArrays(normals).Inverse();
        float[] weights =
        [
            .. inverse
                .EnumerateColumns()
                .SelectMany(atom => atom.Zip(deviations, (value, deviation) => (float)(value * deviation))),
        ];
        RowMatrix atoms = RowMatrix.Of(weights, rank).Times(components.Directions, problem.Workers);
        for (int atom = 0; atom < rank; atom++)
        {
            // Sampled starts have the sign of the rows, which non-negative learning needs.
            double alongRows = whitened.Sum(row => Vectors.Dot<double>(row, normals[atom]));
            TensorPrimitives.Multiply(atoms.Row(atom), alongRows < 0 ? -1 : 1, atoms.Row(atom));
            if (problem.Options.NonNegative)
                TensorPrimitives.Max(atoms.Row(atom), 0, atoms.Row(atom));
            Vectors.Normalize(atoms.Row(atom));
        }

        return new SparseDictionary(atoms.ToArray(), problem.SignalLength);
    }

    /// <summary>Iteratively reweighted least squares on Σ ln(width² + distance²), with one step of inverse iteration each time.</summary>
    [MethodImpl(Simd.Hot)]
    private static (double[] Normal, double Cost) FitHyperplane(double[][] rows, double noise, SeededRandom random)
    {
        int rank = rows[0].Length;

        // The first hyperplane passes through as many random rows as determine one.
        List<double[]> through = [];
        for (int i = 1; i < rank; i++)
            through.Add(Orthogonalised(rows[random.Next(rows.Length)], through).Direction);
        double[] normal = Orthogonalised(
            [.. Enumerable.Range(0, rank).Select(_ => random.NextGaussian())],
            through
        ).Direction;

        var system = new SmallSystem(rank);
        double width = FirstWidth;
        double Softened(double[] row) => width * width + Math.Pow(Vectors.Dot<double>(row, normal), 2);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            width = Math.Max(width * WidthFactor, noise);
            for (int i = 0; i < rank; i++)
                system.LowerRow(i).Clear();
            foreach (double[] row in rows)
            {
                double weight = 1 / Softened(row);
                for (int i = 0; i < rank; i++)
                    Vectors.AddScaled<double>(row.AsSpan(0, i + 1), weight * row[i], system.LowerRow(i));
            }

            normal.CopyTo(system.Side);
            system.SolveForward();
            system.SolveBackward();
            TensorPrimitives.Divide(system.Side, TensorPrimitives.Norm<double>(system.Side), normal);
        }

        return (normal, rows.Sum(row => Math.Log(Softened(row))));
    }

    private static List<double[]> Independent(IEnumerable<double[]> bestFirst)
    {
        List<double[]> chosen = [];
        List<double[]> orthonormal = [];
        foreach (double[] normal in bestFirst)
        {
            (double[] direction, double newFraction) = Orthogonalised(normal, orthonormal);
            if (!(newFraction > LeastNewFraction))
                continue;
            chosen.Add(normal);
            orthonormal.Add(direction);
        }

        return chosen;
    }

    /// <summary>The part of a vector outside the span of orthonormal ones.</summary>
    private static (double[] Direction, double Norm) Orthogonalised(double[] vector, List<double[]> orthonormal)
    {
        double[] rest = [.. vector];
        foreach (double[] earlier in orthonormal)
            Vectors.AddScaled<double>(earlier, -Vectors.Dot<double>(rest, earlier), rest);

        double norm = TensorPrimitives.Norm<double>(rest);
        return (Array.ConvertAll(rest, value => norm > 0 ? value / norm : 0), norm);
    }
}
