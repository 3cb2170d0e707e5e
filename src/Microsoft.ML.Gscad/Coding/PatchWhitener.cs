using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>Takes brightness and contrast out of patches, and evens out their spectrum, so that atoms go to shapes instead of to shading.</summary>
internal sealed class PatchWhitener
{
    /// <summary>As a fraction of the patches' mean energy: keeps faint patches from being blown up with their noise.</summary>
    private const double ContrastFloorFraction = 0.005;

    /// <summary>As a fraction of the directions' mean variance: does the same for weak directions.</summary>
    private const double SpectrumFloorFraction = 0.1;

    private readonly PackedMatrix _packed;

    /// <param name="contrastFloor">Added to a centred patch's norm before dividing by it, in quadrature.</param>
    /// <param name="matrix">Symmetric.</param>
    /// <param name="length">The values in a patch.</param>
    public PatchWhitener(double contrastFloor, float[] matrix, int length)
    {
        ContrastFloor = contrastFloor;
        Matrix = matrix;
        Length = length;
        _packed = new PackedMatrix(matrix, length);
    }

    public double ContrastFloor { get; }

    public float[] Matrix { get; }

    public int Length { get; }

    /// <summary>ZCA, scaled so that the sample's patches come out with a mean squared norm of 1.</summary>
    public static PatchWhitener Fit(float[] sample, int length, double spectrumFloorFraction = SpectrumFloorFraction)
    {
        float[] patches = [.. sample];
        int count = patches.Length / length;
        double energy = 0;
        for (int start = 0; start < patches.Length; start += length)
        {
            double norm = Centre(patches.AsSpan(start, length));
            energy += Math.Pow(norm, 2);
        }

        double floor = Math.Sqrt(ContrastFloorFraction * energy / count);
        NormalizeContrast(patches, length, floor, contrasts: []);
        Matrix<double> whitening = Zca(Covariance(patches, length), spectrumFloorFraction);
        return new PatchWhitener(floor, whitening.ToSingle().ToRowMajorArray(), length);
    }

    /// <summary>In place. <paramref name="scratch"/> holds as many patches, each padded. <paramref name="contrasts"/> may receive what each was divided by.</summary>
    [MethodImpl(Simd.Hot)]
    public void Apply(Span<float> patches, Span<float> scratch, Span<float> contrasts = default)
    {
        NormalizeContrast(patches, Length, ContrastFloor, contrasts);
        _packed.Correlate(patches, scratch);
        for (int patch = 0; patch * Length < patches.Length; patch++)
            scratch.Slice(patch * _packed.PaddedCount, Length).CopyTo(patches[(patch * Length)..]);
    }

    private static Matrix<double> Covariance(float[] patches, int length)
    {
        int count = patches.Length / length;
        double[] covariance = new double[length * length];
        for (int start = 0; start < patches.Length; start += length)
        {
            ReadOnlySpan<float> patch = patches.AsSpan(start, length);
            for (int i = 0; i < length; i++)
                Vectors.AddScaled(patch, (double)patch[i] / count, covariance.AsSpan(i * length));
        }

        return Matrix<double>.Build.Dense(length, length, covariance);
    }

    private static Matrix<double> Zca(Matrix<double> covariance, double floorFraction)
    {
        Evd<double> eigen = covariance.Evd(Symmetricity.Symmetric);
        Vector<double> variances = eigen.D.Diagonal().PointwiseMaximum(0);
        double floor = floorFraction * variances.Average();
        Vector<double> varianceGains = 1 / (variances + floor);
        double whitenedEnergy = varianceGains.DotProduct(variances);
        Vector<double> gains = (varianceGains / whitenedEnergy).PointwiseSqrt();

        Matrix<double> scaling = Matrix<double>.Build.DiagonalOfDiagonalVector(gains);
        return eigen.EigenVectors * scaling * eigen.EigenVectors.Transpose();
    }

    [MethodImpl(Simd.Hot)]
    private static void NormalizeContrast(Span<float> patches, int length, double floor, Span<float> contrasts)
    {
        for (int start = 0; start < patches.Length; start += length)
        {
            Span<float> patch = patches.Slice(start, length);
            double norm = Centre(patch);
            double contrast = Math.Sqrt(norm * norm + floor * floor);
            TensorPrimitives.Multiply(patch, (float)(1 / contrast), patch);
            if (!contrasts.IsEmpty)
                contrasts[start / length] = (float)contrast;
        }
    }

    /// <summary>Removes the mean, and returns the norm of what is left.</summary>
    [MethodImpl(Simd.Inline)]
    private static double Centre(Span<float> patch)
    {
        float mean = TensorPrimitives.Sum(patch) / patch.Length;
        TensorPrimitives.Subtract(patch, mean, patch);

        // Squares that leave the range of float need the slower norm.
        float energy = TensorPrimitives.SumOfSquares(patch);
        return float.IsNormal(energy) ? MathF.Sqrt(energy) : Vectors.Norm(patch);
    }
}
