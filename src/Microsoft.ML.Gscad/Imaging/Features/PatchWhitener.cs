using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Takes brightness and contrast out of patches, and evens out their spectrum, so that atoms go to shapes instead of to shading.</summary>
internal sealed class PatchWhitener
{
    /// <summary>As shares of the mean: keeps faint patches, and weak directions, from being blown up with their noise.</summary>
    private const double ContrastFloorShare = 0.005,
        SpectrumFloorShare = 0.1;

    private readonly PackedMatrix _packed;

    /// <param name="contrastFloor">Added to a centred patch's length before dividing by it, in quadrature.</param>
    /// <param name="matrix">Symmetric.</param>
    /// <param name="length">The values in a patch.</param>
    public PatchWhitener(double contrastFloor, float[] matrix, int length) =>
        (ContrastFloor, Matrix, Length, _packed) = (contrastFloor, matrix, length, new PackedMatrix(matrix, length));

    public double ContrastFloor { get; }

    public float[] Matrix { get; }

    public int Length { get; }

    /// <summary>ZCA, scaled so that the sample's patches come out with a mean squared length of 1.</summary>
    public static PatchWhitener Fit(float[] sample, int length)
    {
        float[] patches = [.. sample];
        int count = patches.Length / length;
        double energy = 0;
        for (int start = 0; start < patches.Length; start += length)
            energy += Math.Pow(Centre(patches.AsSpan(start, length)), 2);
        double floor = Math.Sqrt(ContrastFloorShare * energy / count);
        NormalizeContrast(patches, length, floor);

        double[] covariance = new double[length * length];
        for (int i = 0; i < patches.Length; i++)
            Vectors.AddScaled(
                patches.AsSpan(i - i % length, length),
                (double)patches[i] / count,
                covariance.AsSpan(i % length * length)
            );
        Evd<double> eigen = Matrix<double>.Build.Dense(length, length, covariance).Evd(Symmetricity.Symmetric);
        Vector<double> variances = eigen.D.Diagonal().PointwiseMaximum(0),
            gains = 1 / (variances + SpectrumFloorShare * variances.Average());
        Matrix<double> whitening =
            eigen.EigenVectors
            * Matrix<double>.Build.DiagonalOfDiagonalVector((gains / gains.DotProduct(variances)).PointwiseSqrt())
            * eigen.EigenVectors.Transpose();
        return new PatchWhitener(floor, whitening.ToSingle().ToRowMajorArray(), length);
    }

    /// <summary>In place. <paramref name="scratch"/> holds as many patches, each padded.</summary>
    [MethodImpl(Simd.Hot)]
    public void Apply(Span<float> patches, Span<float> scratch)
    {
        NormalizeContrast(patches, Length, ContrastFloor);
        _packed.Correlate(patches, scratch);
        for (int patch = 0; patch * Length < patches.Length; patch++)
            scratch.Slice(patch * _packed.PaddedCount, Length).CopyTo(patches[(patch * Length)..]);
    }

    [MethodImpl(Simd.Hot)]
    private static void NormalizeContrast(Span<float> patches, int length, double floor)
    {
        for (int start = 0; start < patches.Length; start += length)
        {
            Span<float> patch = patches.Slice(start, length);
            double norm = Centre(patch);
            TensorPrimitives.Multiply(patch, (float)(1 / Math.Sqrt(norm * norm + floor * floor)), patch);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static double Centre(Span<float> patch)
    {
        TensorPrimitives.Subtract(patch, TensorPrimitives.Sum(patch) / patch.Length, patch);
        float energy = TensorPrimitives.SumOfSquares(patch);
        return float.IsNormal(energy) ? MathF.Sqrt(energy) : Vectors.Norm(patch);
    }
}
