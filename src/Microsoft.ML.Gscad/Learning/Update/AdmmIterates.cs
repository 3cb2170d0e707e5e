using System.Buffers;
using System.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>
/// The variables of one <see cref="AdmmUpdate"/>: the paper's D₁ (fitted), D₂ (penalised) and ξ (dual), an atom a row.
/// D₁ = fit + blend · (D₂ − ξ). The blend's eigenvalues lie in (0, 1], so the steps are safe in float.
/// </summary>
internal sealed class AdmmIterates
{
    /// <summary>A job has about this many multiplications, which outweigh the cost of sharing it out, and whole tiles of the product.</summary>
    private const int ProductsPerJob = 1 << 17;
    private const int AtomsPerTile = 4;

    /// <summary>Smaller values are flushed to zero, which keeps denormals, which are slow, out of the products.</summary>
    private const double SmallestValue = 1e-20;

    /// <summary>Its square still fits a float.</summary>
    private const double LargestValue = 1e15;

    /// <summary>Spares atoms that are all zero a division by zero.</summary>
    private const double SmallestSquaredSize = 1e-30;

    private readonly AdmmUpdate _settings;
    private readonly int _count;
    private readonly int _length;
    private readonly int _stride;
    private readonly float[] _fit;
    private readonly float[] _blend;
    private readonly float[] _fitted;
    private readonly float[] _penalised;
    private readonly float[] _dual;
    private readonly float[] _pull;
    private readonly double[] _squaredResiduals;
    private readonly double[] _squaredSizes;
    private readonly double[] _penaltyWeights;
    private readonly int _atomsPerJob;

    public AdmmIterates(AdmmUpdate settings, float[] atoms, int length)
    {
        _settings = settings;
        _count = atoms.Length / length;
        _length = length;
        _stride = Simd.Pad(length);
        _fit = new float[_count * _stride];
        _blend = new float[_count * _count];
        _fitted = new float[_fit.Length];
        _penalised = new float[_fit.Length];
        _dual = new float[_fit.Length];
        _pull = new float[_fit.Length];
        _squaredResiduals = new double[_count];
        _squaredSizes = new double[_count];
        _penaltyWeights = [.. Enumerable.Repeat(1.0, _count)];
        _atomsPerJob = AtomsPerTile * (1 + ProductsPerJob / AtomsPerTile / _count / _stride);
        for (int atom = 0; atom < _count; atom++)
            atoms.AsSpan(atom * length, length).CopyTo(Row(_penalised, atom));
    }

    /// <summary>Solves (weight·AAᵀ + ρI) [fit | blend] = [weight·AYᵀ | ρI].</summary>
    public void Factor(double[] codeGram, double[] codeSignal, double weight, Workers workers)
    {
        int columns = _length + _count;

        // Arrays this large, made anew in each iteration, would cause full garbage collections.
        double[] system = ArrayPool<double>.Shared.Rent(_count * _count);
        double[] sides = ArrayPool<double>.Shared.Rent(_count * columns);
        for (int atom = 0; atom < _count; atom++)
        {
            workers.ThrowIfCancelled();
            TensorPrimitives.Multiply(
                codeGram.AsSpan(atom * _count, _count),
                weight,
                system.AsSpan(atom * _count, _count)
            );
            system[atom * _count + atom] += _settings.Rho;
            TensorPrimitives.Multiply(
                codeSignal.AsSpan(atom * _length, _length),
                weight,
                sides.AsSpan(atom * columns, _length)
            );
            sides.AsSpan(atom * columns + _length, _count).Clear();
            sides[atom * columns + _length + atom] = _settings.Rho;
        }

        CholeskySolver.Solve(system, _count, sides.AsMemory(0, _count * columns), workers);
        workers.ForEachInRuns(_count, atom =>
        {
            Narrow(sides.AsSpan(atom * columns, _length), Row(_fit, atom));
            Narrow(sides.AsSpan(atom * columns + _length, _count), _blend.AsSpan(atom * _count));
        });
        ArrayPool<double>.Shared.Return(system);
        ArrayPool<double>.Shared.Return(sides);
    }

    /// <summary>Returns the relative residual.</summary>
    public double Step(Workers workers)
    {
        _penalised.CopyTo(_pull, 0);
        Vectors.AddScaled<float>(_dual, -1, _pull);
        workers.ForEach((_count + _atomsPerJob - 1) / _atomsPerJob, StepAtoms);
        return Math.Sqrt(_squaredResiduals.Sum() / Math.Max(_squaredSizes.Sum(), SmallestSquaredSize));
    }

    public void CopyTo(float[] atoms)
    {
        for (int atom = 0; atom < _count; atom++)
            Row(_penalised, atom)[.._length].CopyTo(atoms.AsSpan(atom * _length));
    }

    [MethodImpl(Simd.Hot)]
    private static void Narrow(ReadOnlySpan<double> values, Span<float> destination)
    {
        for (int i = 0; i < values.Length; i++)
            destination[i] =
                Math.Abs(values[i]) > SmallestValue ? (float)Math.Clamp(values[i], -LargestValue, LargestValue) : 0;
    }

    [MethodImpl(Simd.Inline)]
    private Span<float> Row(float[] matrix, int atom) => matrix.AsSpan(atom * _stride, _stride);

    [MethodImpl(Simd.Hot)]
    private unsafe void StepAtoms(int job)
    {
        int start = job * _atomsPerJob;
        int count = Math.Min(_atomsPerJob, _count - start);
        fixed (float* blend = &_blend[start * _count])
        fixed (float* pull = _pull)
        fixed (float* fitted = &_fitted[start * _stride])
            MatrixProduct.Multiply(
                new StridedMatrix(blend, _count, 1),
                pull,
                _stride,
                count,
                _count,
                _stride,
                fitted,
                _stride
            );

        float[] scratch = ArrayPool<float>.Shared.Rent(2 * _stride);
        for (int atom = start; atom < start + count; atom++)
            StepAtom(atom, previous: scratch.AsSpan(0, _stride), clipped: scratch.AsSpan(_stride, _stride));
        ArrayPool<float>.Shared.Return(scratch);
    }

    [MethodImpl(Simd.Hot)]
    private void StepAtom(int atom, Span<float> previous, Span<float> clipped)
    {
        Span<float> fitted = Row(_fitted, atom);
        Span<float> penalised = Row(_penalised, atom);
        Span<float> dual = Row(_dual, atom);

        Vectors.AddScaled(Row(_fit, atom), 1, fitted);
        if (_settings.BoundEntries)
            BoundEntries(fitted);

        // D₂ is the penalty's proximal step from D₁ + ξ, and what that step takes off is the new ξ.
        penalised.CopyTo(previous);
        Vectors.AddScaled(fitted, 1, dual);
        ReadOnlySpan<float> target = dual;
        if (_settings.NonNegative)
        {
            TensorPrimitives.Max(dual, 0, clipped);
            target = clipped;
        }

        _penaltyWeights[atom] = _settings.Penalty.SolveColumn(target, _settings.Rho, penalised, _penaltyWeights[atom]);
        Vectors.AddScaled(penalised, -1, dual);
        MeasureResiduals(atom, previous);
    }

    /// <summary>The primal residual is D₂'s distance from D₁, and the dual one its distance from the last D₂.</summary>
    [MethodImpl(Simd.Hot)]
    private void MeasureResiduals(int atom, ReadOnlySpan<float> previous)
    {
        ReadOnlySpan<Vector<float>> fitted = Vectors.Registers(Row(_fitted, atom));
        ReadOnlySpan<Vector<float>> penalised = Vectors.Registers(Row(_penalised, atom));
        ReadOnlySpan<Vector<float>> before = Vectors.Registers(previous);
        Vector<float> primalSquares = default;
        Vector<float> dualSquares = default;
        Vector<float> sizeSquares = default;
        for (int i = 0; i < fitted.Length; i++)
        {
            Vector<float> primal = fitted[i] - penalised[i];
            Vector<float> dual = before[i] - penalised[i];
            primalSquares += primal * primal;
            dualSquares += dual * dual;
            sizeSquares += fitted[i] * fitted[i];
        }

        _squaredResiduals[atom] = Math.Max(Vector.Sum(primalSquares), Vector.Sum(dualSquares));
        _squaredSizes[atom] = Vector.Sum(sizeSquares);
    }

    /// <summary>The paper's constraint: an atom with an entry above 1 is scaled down.</summary>
    public static void BoundEntries(Span<float> atom)
    {
        float peak = Vectors.Peak(atom);
        TensorPrimitives.Divide(atom, Math.Max(peak, 1), atom);
    }
}
