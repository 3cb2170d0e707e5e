using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// One thread's fit of a background's directions to a row with missing entries. They are not orthogonal on what is
/// observed, so it takes a ridge regression.
/// </summary>
internal sealed unsafe class GappedRowFit
{
    /// <summary>The products are in float, and this much more on their diagonal keeps them positive definite.</summary>
    private const double RoundingRidge = 1e-6;

    /// <summary>With fewer directions, the direct solution is the quicker.</summary>
    private const int FewestDirectionsToIterate = 48;

    // An estimate is as exact as a float allows, but a random draw need not be.
    private const float Tolerance = 1e-6f;
    private const float DrawTolerance = 1e-3f;

    private readonly Background _background;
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

    public GappedRowFit(Background background)
    {
        _background = background;
        _variances = background.TrustedVariances();
        _entryLoadings = background.Directions.Transposed();
        _iterative = new IterativeRowFit(_entryLoadings);
        _observed = new float[background.Mean.Length];
        _ridges = new float[background.Rank];
        _side = new float[Simd.Pad(background.Rank)];
        _system = new SmallSystem(background.Rank);
        _stride = Simd.Pad(background.Rank + 1);
        _design = new float[background.Mean.Length * _stride];
        _products = new float[background.Rank * _stride];
    }

    /// <param name="row">Centred, with NaN where it is missing.</param>
    /// <param name="loudness">What the background's variances are multiplied by for this row.</param>
    /// <param name="plateau">The row's variance outside the directions.</param>
    /// <param name="scores">Receives the posterior mean of each direction's coefficient.</param>
    /// <param name="random">If given, the scores are a draw from the posterior instead.</param>
    [MethodImpl(Simd.Hot)]
    public void Fit(
        ReadOnlySpan<float> row,
        double loudness,
        double plateau,
        Span<float> scores,
        SeededRandom? random = null
    )
    {
        int rank = _background.Rank;
        if (rank >= FewestDirectionsToIterate && TryIterate(row, loudness, plateau, scores, random))
            return;
        MultiplyObserved(row);

        // (UᵀU + plateau · V⁻¹) c = Uᵀy, where U holds the directions and V their variances.
        Span<double> side = _system.Side;
        for (int i = 0; i < rank; i++)
        {
            Span<double> lower = _system.LowerRow(i);
            TensorPrimitives.ConvertTruncating<float, double>(_products.AsSpan(i * _stride, i + 1), lower);
            lower[i] += RoundingRidge * lower[i] + plateau / (loudness * _variances[i]);
            side[i] = _products[i * _stride + rank];
        }

        _system.SolveForward();
        if (random is not null)
        {
            for (int i = 0; i < rank; i++)
                side[i] += Math.Sqrt(plateau) * random.NextGaussian();
        }

        _system.SolveBackward();
        TensorPrimitives.ConvertTruncating<double, float>(side, scores);
    }

    /// <summary>A draw from the posterior is the solution for a row and a prior mean that each have their own noise added.</summary>
    [MethodImpl(Simd.Hot)]
    private bool TryIterate(
        ReadOnlySpan<float> row,
        double loudness,
        double plateau,
        Span<float> scores,
        SeededRandom? random
    )
    {
        row.CopyTo(_observed);
        _observed.AsSpan().Replace(float.NaN, 0);
        _entryLoadings.Combine(_observed, _side);
        for (int i = 0; i < _ridges.Length; i++)
            _ridges[i] = (float)(RoundingRidge + plateau / (loudness * _variances[i]));
        if (random is not null)
            AddNoise(row, plateau, random);
        return _iterative.TrySolve(
            row,
            _ridges,
            _side.AsSpan(0, _ridges.Length),
            random is null ? Tolerance : DrawTolerance,
            scores
        );
    }

    [MethodImpl(Simd.Hot)]
    private void AddNoise(ReadOnlySpan<float> row, double plateau, SeededRandom random)
    {
        for (int entry = 0; entry < row.Length; entry++)
        {
            if (!float.IsNaN(row[entry]))
                Vectors.AddScaled<float>(
                    _entryLoadings.Row(entry),
                    (float)(Math.Sqrt(plateau) * random.NextGaussian()),
                    _side.AsSpan(0, _ridges.Length)
                );
        }

        for (int i = 0; i < _ridges.Length; i++)
            _side[i] += (float)(Math.Sqrt(plateau * _ridges[i]) * random.NextGaussian());
    }

    /// <summary>Leaves Uᵀ[U | y] over the observed entries in the products.</summary>
    [MethodImpl(Simd.Hot)]
    private void MultiplyObserved(ReadOnlySpan<float> row)
    {
        int rank = _background.Rank;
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
