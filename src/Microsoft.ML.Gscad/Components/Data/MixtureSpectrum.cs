namespace Microsoft.ML.Gscad.Components;

/// <summary>The singular values and leading directions of a mixture's rows, and the number of dimensions that they show.</summary>
internal sealed class MixtureSpectrum
{
    /// <summary>The products of floats resolve no smaller fraction of the largest singular value.</summary>
    public const double Resolution = 3e-4;

    /// <summary>The directions that are found by iteration in a large matrix.</summary>
    private const int BlockSize = 128;

    private const int PowerSteps = 8;

    /// <summary>A noise floor whose top lies this far above white noise's still counts as white.</summary>
    private const double WhiteTolerance = 1.3;

    /// <summary>Of its energy. A spectrum from a library is never quite the one in the rows.</summary>
    private const double LeastPresence = 0.8;

    private readonly double _energy;

    /// <param name="rows">At least one.</param>
    /// <param name="givenCount">The dimensions to keep; null finds their number.</param>
    /// <param name="workers">The threads.</param>
    public MixtureSpectrum(MixtureMatrix rows, int? givenCount, Workers workers)
    {
        Rows = rows;
        _energy = rows.RowEnergies.Sum();
        int blockSize = Math.Max(BlockSize, 2 * (givenCount ?? 0));
        (double[] energies, RowMatrix directions) =
            rows.Dense is RowMatrix dense && PrincipalComponents.IsSmall(dense)
                ? PrincipalComponents.Exact(dense, blockSize, workers)
                : Iterated(rows, blockSize, workers);
        Values = Array.ConvertAll(energies, energy =>
            Math.Sqrt(Math.Max(energy, Resolution * Resolution * energies[0]))
        );
        Probabilities = CountPosterior.Of(Values, Excess);
        int rank = Math.Min(Enumerable.Range(0, Values.Length).Count(count => !IsExactAfter(count)), directions.Rows);
        Count = Math.Clamp(givenCount ?? TensorPrimitives.IndexOfMax<double>(Probabilities) + 1, 1, Math.Max(rank, 1));
        Directions = directions.FirstRows(Count);
        Scores = rows.Correlate(Directions, workers);
    }

    public MixtureMatrix Rows { get; }

    /// <summary>In decreasing order.</summary>
    public double[] Values { get; }

    /// <summary>Of each number of dimensions, from 1.</summary>
    public double[] Probabilities { get; }

    public int Count { get; }

    /// <summary>One orthonormal row for each dimension.</summary>
    public RowMatrix Directions { get; }

    /// <summary>For each dimension, every row's coordinate.</summary>
    public RowMatrix Scores { get; }

    /// <summary>Whether what lies outside the dimensions is white noise, or nothing.</summary>
    public bool HasWhiteFloor => Excess(Count) < WhiteTolerance;

    /// <summary>The largest energy in one direction outside them.</summary>
    public double FloorEnergy => Math.Pow(Count < Values.Length ? Values[Count] : Resolution * Values[0], 2);

    /// <summary>The energy of the weakest dimension.</summary>
    public double WeakestEnergy => Math.Pow(Values[Count - 1], 2);

    public double NoiseVariance => NoiseVarianceAfter(Count);

    /// <summary>Whether a vector lies mostly within the dimensions.</summary>
    public bool Holds(float[] vector) =>
        Enumerable.Range(0, Count).Sum(dimension => Math.Pow(Vectors.Dot<float>(Directions.Row(dimension), vector), 2))
        > LeastPresence * Vectors.Energy(vector);

    /// <summary>How much the largest singular value after these passes the Marchenko-Pastur edge of white noise, in energy.</summary>
    public double Excess(int count)
    {
        if (IsExactAfter(count))
            return 1;

        double edge =
            NoiseVarianceAfter(count) * Math.Pow(Math.Sqrt(Rows.Rows - count) + Math.Sqrt(Rows.Columns - count), 2);
        return Values[count] * Values[count] / edge;
    }

    private static PrincipalComponents Iterated(MixtureMatrix rows, int blockSize, Workers workers)
    {
        var random = new SeededRandom(0);
        var basis = new RowMatrix(Math.Min(blockSize, Math.Min(rows.Rows, rows.Columns)), rows.Columns);
        for (int row = 0; row < basis.Rows; row++)
        {
            foreach (ref float value in basis.Row(row))
                value = (float)(random.NextDouble() - 0.5);
        }

        for (int step = 0; step < PowerSteps; step++)
            basis = GramSchmidt.Orthonormalise(
                rows.Mix(GramSchmidt.Orthonormalise(rows.Correlate(basis, workers), workers), workers),
                workers
            );
        (double[] energies, RowMatrix rotation) = PrincipalComponents.Exact(
            rows.Correlate(basis, workers).Transposed(),
            basis.Rows,
            workers
        );
        return new(energies, rotation.Times(basis, workers));
    }

    private bool IsExactAfter(int count) => count >= Values.Length || Values[count] < 2 * Resolution * Values[0];

    private double NoiseVarianceAfter(int count)
    {
        double outside = _energy - Values.Take(count).Sum(value => value * value);
        double freedom = Math.Max((double)(Rows.Rows - count) * (Rows.Columns - count), 1);
        return Math.Max(outside, Math.Pow(Resolution * Values[0], 2)) / freedom;
    }
}
