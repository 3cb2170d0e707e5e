using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The reason for each kernel that a library could have supplied, at 256 atoms of length 64 on one core.</summary>
[
    InProcess,
    WarmupCount(2),
    IterationCount(5),
    IterationTime(200),
    GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory),
    CategoriesColumn
]
public class KernelBenchmarks
{
    private const int Length = 64,
        Count = 256,
        Batch = 16;
    private readonly SparseDictionary _dictionary = PlantedAtoms.Gaussian(Length, Count, 1, seed: 1).Dictionary;
    private readonly float[] _products = new float[Batch * Count];
    private readonly Matrix<double> _system,
        _sides = Matrix<double>.Build.Random(Count, Count + Length, seed: 1);

    public KernelBenchmarks()
    {
        MathNet.Numerics.Control.UseSingleThread();
        _system = _sides.TransposeAndMultiply(_sides);
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Correlate")]
    public void OwnProduct() => _dictionary.Tables.Atoms.Correlate(_dictionary.Values[..(Batch * Length)], _products);

    [Benchmark, BenchmarkCategory("Correlate")]
    public void TensorPrimitivesDots()
    {
        for (int i = 0; i < _products.Length; i++)
            _products[i] = TensorPrimitives.Dot(_dictionary.GetAtom(i / Count), _dictionary.GetAtom(i % Count));
    }

    [Benchmark(Baseline = true), BenchmarkCategory("Solve")]
    public void OwnCholesky() =>
        CholeskySolver.Solve(_system.ToColumnMajorArray(), Count, _sides.ToRowMajorArray(), Workers.Single);

    [Benchmark, BenchmarkCategory("Solve")]
    public Matrix<double> MathNetCholesky() => _system.Cholesky().Solve(_sides);

    [Benchmark(Baseline = true), BenchmarkCategory("Eigen")]
    public int[] OwnEigen() => new SymmetricEigen(_system.ToColumnMajorArray(), Count, Workers.Single).LargestFirst;

    [Benchmark, BenchmarkCategory("Eigen")]
    public Matrix<double> MathNetEigen() => _system.Evd(Symmetricity.Symmetric).EigenVectors;
}
