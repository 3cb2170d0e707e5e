namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's fit of a prior's directions to a row with missing entries. They are not orthogonal on what is
/// observed, so it takes a ridge regression.
/// </summary>
internal sealed unsafe class IncompleteRowFit
{
    /// <summary>The products are in float, and this much more on their diagonal keeps them positive definite.</summary>
    private const double RoundingRidge = 1e-6;

    /// <summary>With fewer directions, the direct solution is the quicker.</summary>
    private const int FewestDirectionsToIterate = 48;

    // The iteration's largest error, in standard deviations of the posterior. A random draw need not be as exact as an estimate.
    private const double Tolerance = 1e-3;
    private const double DrawTolerance = 0.1;

    private readonly GaussianPrior _prior;
    private readonly IterativeRowFit _iterative;
    private readonly float[] _observed;
    private readonly float[] _ridges;
    private readonly float[] _side;
    private readonly float[] _variances;
    private readonly RowMatrix _entryLoadings;
    private readonly SmallSystem _system;
    private readonly int _stride;
    private readonly float[] _design;
    private readonly float[] _products;

    public IncompleteRowFit(GaussianPrior prior)
    {
        _prior = prior;
        _variances = prior.TrustedVariances();
        _entryLoadings = prior.Directions.Transposed();
        _iterative = new IterativeRowFit(_entryLoadings);
        _observed = new float[prior.Mean.Length];
        _ridges = new float[prior.Rank];
        _side = new float[Simd.Pad(prior.Rank)];
        _system = new SmallSystem(prior.Rank);
        _stride = Simd.Pad(prior.Rank + 1);
        _design = new float[prior.Mean.Length * _stride];
        _products = new float[prior.Rank * _stride];
    }

    /// <param name="row">Centred, with NaN where it is missing.</param>
    /// <param name="relativeEnergy">What the prior's variances are multiplied by for this row.</param>
    /// <param name="noiseFloor">The row's variance outside the directions.</param>
    /// <param name="scores">Receives the posterior mean of each direction's coefficient.</param>
    /// <param name="random">If given, the scores are a draw from the posterior instead.</param>
    [MethodImpl(Simd.Hot)]
    public void Fit(
        ReadOnlySpan<float> row,
        double relativeEnergy,
        double noiseFloor,
        Span<float> scores,
        SeededRandom? random = null
    )
    {
        int rank = _prior.Rank;
        if (rank >= FewestDirectionsToIterate && TryIterate(row, relativeEnergy, noiseFloor, scores, random))
            return;
        MultiplyObserved(row);

        // (UᵀU + noise floor · V⁻¹) c = Uᵀy, where U holds the directions and V their variances.
        Span<double> side = _system.Side;
        for (int i = 0; i < rank; i++)
        {
            Span<double> lower = _system.LowerRow(i);
            TensorPrimitives.ConvertTruncating<float, double>(_products.AsSpan(i * _stride, i + 1), lower);
            lower[i] += RoundingRidge * lower[i] + noiseFloor / (relativeEnergy * _variances[i]);
            side[i] = _products[i * _stride + rank];
        }

        _system.SolveForward();
        if (random is not null)
        {
            for (int i = 0; i < rank; i++)
                side[i] += Math.Sqrt(noiseFloor) * random.NextGaussian();
        }

        _system.SolveBackward();
        TensorPrimitives.ConvertTruncating<double, float>(side, scores);
    }

    /// <summary>A draw from the posterior is the solution for a row and a prior mean that each have their own noise added.</summary>
    [MethodImpl(Simd.Hot)]
    private bool TryIterate(
        ReadOnlySpan<float> row,
        double relativeEnergy,
        double noiseFloor,
        Span<float> scores,
        SeededRandom? random
    )
    {
        double noise = Math.Sqrt(noiseFloor);
        for (int entry = 0; entry < row.Length; entry++)
            _observed[entry] = float.IsNaN(row[entry]) ? 0 : row[entry] + Draw(noise, random);
        _entryLoadings.Combine(_observed, _side);
        for (int i = 0; i < _ridges.Length; i++)
        {
            _ridges[i] = (float)(RoundingRidge + noiseFloor / (relativeEnergy * _variances[i]));
            _side[i] += Draw(noise * Math.Sqrt(_ridges[i]), random);
        }

        double tolerance = random is null ? Tolerance : DrawTolerance;
        double allowedError = tolerance * tolerance * noiseFloor * _ridges.Length;
        return _iterative.TrySolve(row, _ridges, _side.AsSpan(0, _ridges.Length), allowedError, scores);
    }

    /// <summary>Each score sums many of these, so they need only the right variance, and a uniform number is quicker than a Gaussian one.</summary>
    [MethodImpl(Simd.Inline)]
    private static float Draw(double deviation, SeededRandom? random) =>
        random is null ? 0 : (float)(deviation * Math.Sqrt(12) * (random.NextDouble() - 0.5));

    /// <summary>Leaves Uᵀ[U | y] over the observed entries in the products.</summary>
    [MethodImpl(Simd.Hot)]
    private void MultiplyObserved(ReadOnlySpan<float> row)
    {
        int rank = _prior.Rank;
        int observed = 0;
        for (int entry = 0; entry < row.Length; entry++)
        {
            if (float.IsNaN(row[entry]))
                continue;
            _entryLoadings.Row(entry).CopyTo(_design.AsSpan(observed * _stride));
            _design[observed * _stride + rank] = row[entry];
            observed++;
        }

        fixed (float* design = _design)
        fixed (float* products = _products)
            MatrixProduct.Multiply(
                new StridedMatrix(design, 1, _stride),
                design,
                _stride,
                rank,
                observed,
                _stride,
                products,
                _stride
            );
    }
}
