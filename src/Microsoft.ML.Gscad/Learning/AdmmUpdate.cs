using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Minimises weight/2 · |Y − DA|² + Σ Ψ(dⱼ) over the atoms by ADMM, from AAᵀ and AYᵀ alone.</summary>
/// <param name="Penalty">Ψ.</param>
/// <param name="Rho">At least <see cref="GscadPenalty.SmallestConvexRho"/>.</param>
/// <param name="MaximumIterations">The most steps.</param>
/// <param name="Tolerance">For both residuals, relative to the atoms.</param>
/// <param name="BoundEntries">Whether an atom with an entry above 1 is scaled down, as in the paper.</param>
internal sealed record AdmmUpdate(
    GscadPenalty Penalty,
    double Rho,
    int MaximumIterations,
    double Tolerance,
    bool BoundEntries
)
{
    private const int AtomsPerJob = 64;

    public static AdmmUpdate For(GscadLearningOptions options, int signalLength)
    {
        var penalty = new GscadPenalty(options.ScadLambda, options.ScadShape);
        bool paper = options.Method == GscadMethod.Paper;
        double rho = options.AdmmPenalty ?? Math.Max(paper ? 16 : 1, penalty.SmallestConvexRho(signalLength));
        return new AdmmUpdate(
            penalty,
            rho,
            options.MaximumNumberOfAdmmIterations,
            options.AdmmTolerance,
            BoundEntries: paper
        );
    }

    /// <summary>Replaces <paramref name="atoms"/>, the starting D₂, with the final D₂.</summary>
    public void Run(double[] codeGram, double[] codeSignal, double weight, float[] atoms, int length, Workers workers)
    {
        var problem = new Problem(this, atoms, length);
        problem.Factor(codeGram, codeSignal, weight, workers);
        for (int iteration = 0; iteration < MaximumIterations && problem.Step(workers) > Tolerance; iteration++)
            workers.ThrowIfCancelled();
        problem.CopyTo(atoms);
    }

    /// <summary>D₁ = fit + blend · (D₂ − ξ). The blend's eigenvalues lie in (0, 1], so the steps are safe in float.</summary>
    private sealed class Problem
    {
        private readonly AdmmUpdate _settings;
        private readonly int _count,
            _length,
            _stride;
        private readonly float[] _fit,
            _blend,
            _first,
            _second,
            _dual,
            _pull;
        private readonly double[] _squaredResiduals,
            _squaredSizes;

        public Problem(AdmmUpdate settings, float[] atoms, int length)
        {
            (_settings, _count, _length, _stride) = (settings, atoms.Length / length, length, Simd.Pad(length));
            int size = _count * _stride;
            (_fit, _first, _second, _dual, _pull) = (
                new float[size],
                new float[size],
                new float[size],
                new float[size],
                new float[size]
            );
            (_blend, _squaredResiduals, _squaredSizes) = (
                new float[_count * _count],
                new double[_count],
                new double[_count]
            );
            for (int atom = 0; atom < _count; atom++)
                atoms.AsSpan(atom * length, length).CopyTo(Row(_second, atom));
        }

        public void Factor(double[] codeGram, double[] codeSignal, double weight, Workers workers)
        {
            int columns = _length + _count;
            double[] system = new double[_count * _count],
                sides = new double[_count * columns];
            TensorPrimitives.Multiply(codeGram, weight, system);
            for (int atom = 0; atom < _count; atom++)
            {
                system[atom * _count + atom] += _settings.Rho;
                TensorPrimitives.Multiply(
                    codeSignal.AsSpan(atom * _length, _length),
                    weight,
                    sides.AsSpan(atom * columns, _length)
                );
                sides[atom * columns + _length + atom] = _settings.Rho;
            }

            CholeskySolver.Solve(system, _count, sides, workers);
            for (int atom = 0; atom < _count; atom++)
            {
                Narrow(sides.AsSpan(atom * columns, _length), Row(_fit, atom));
                Narrow(sides.AsSpan(atom * columns + _length, _count), _blend.AsSpan(atom * _count));
            }
        }

        /// <summary>Returns the relative residual.</summary>
        public double Step(Workers workers)
        {
            TensorPrimitives.Subtract(_second, _dual, _pull);
            workers.ForEach((_count + AtomsPerJob - 1) / AtomsPerJob, StepAtoms);
            return Math.Sqrt(_squaredResiduals.Sum() / Math.Max(_squaredSizes.Sum(), 1e-30));
        }

        public void CopyTo(float[] atoms)
        {
            for (int atom = 0; atom < _count; atom++)
                Row(_second, atom)[.._length].CopyTo(atoms.AsSpan(atom * _length));
        }

        // Flushing tiny values keeps denormals, which are slow, out of the products.
        [MethodImpl(Simd.Hot)]
        private static void Narrow(ReadOnlySpan<double> values, Span<float> destination)
        {
            for (int i = 0; i < values.Length; i++)
                destination[i] = Math.Abs(values[i]) > 1e-20 ? (float)Math.Clamp(values[i], -1e15, 1e15) : 0;
        }

        private Span<float> Row(float[] matrix, int atom) => matrix.AsSpan(atom * _stride, _stride);

        [MethodImpl(Simd.Hot)]
        private unsafe void StepAtoms(int job)
        {
            int start = job * AtomsPerJob,
                count = Math.Min(AtomsPerJob, _count - start);
            fixed (
                float* blend = &_blend[start * _count],
                    pull = _pull,
                    first = &_first[start * _stride]
            )
                MatrixProduct.Multiply(
                    new StridedMatrix(blend, _count, 1),
                    pull,
                    _stride,
                    count,
                    _count,
                    _stride,
                    first,
                    _stride
                );

            float[] previous = new float[_stride];
            for (int atom = start; atom < start + count; atom++)
            {
                Span<float> first = Row(_first, atom),
                    second = Row(_second, atom),
                    dual = Row(_dual, atom);
                TensorPrimitives.Add(first, Row(_fit, atom), first);
                if (_settings.BoundEntries)
                    TensorPrimitives.Divide(first, Math.Max(Math.Abs(TensorPrimitives.MaxMagnitude(first)), 1), first);
                second.CopyTo(previous);
                TensorPrimitives.Add(dual, first, dual);
                _settings.Penalty.SolveColumn(dual, _settings.Rho, second);
                TensorPrimitives.Subtract(dual, second, dual);
                _squaredResiduals[atom] = Math.Pow(
                    Math.Max(TensorPrimitives.Distance(first, second), TensorPrimitives.Distance(previous, second)),
                    2
                );
                _squaredSizes[atom] = TensorPrimitives.SumOfSquares(first);
            }
        }
    }
}
