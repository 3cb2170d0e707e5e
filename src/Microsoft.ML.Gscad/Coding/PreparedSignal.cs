using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>How a raw signal became the one that the solvers see: (raw − offset − mean) · scale, with zeros where it is missing.</summary>
/// <param name="Mean">In raw units.</param>
/// <param name="Energy">The prepared signal's squared length.</param>
/// <param name="Scale">A power of two that keeps squares within float's range; almost always one.</param>
/// <param name="Observed">The entries that are not NaN; zero if the signal cannot be coded.</param>
internal readonly record struct PreparedSignal(float Mean, float Energy, double Scale, int Observed)
{
    public double RawEnergy => Energy / (Scale * Scale);

    [MethodImpl(Simd.Hot)]
    public static PreparedSignal Prepare(ReadOnlySpan<float> raw, Preprocessing preprocessing, Span<float> destination)
    {
        if (preprocessing.Offset.Length > 0)
            TensorPrimitives.Subtract(raw, preprocessing.Offset, destination);
        else
            raw.CopyTo(destination);
        float mean = 0;
        if (preprocessing.Centered)
        {
            mean = TensorPrimitives.Sum(destination) / raw.Length;
            TensorPrimitives.Subtract(destination, mean, destination);
        }

        // NaN, infinity and extreme magnitudes all fail this one test.
        float energy = TensorPrimitives.SumOfSquares(destination);
        return energy is > 1e-16f and < 1e24f || (energy == 0 && TensorPrimitives.SumOfMagnitudes(destination) == 0)
            ? new PreparedSignal(mean, energy, 1, raw.Length)
            : PrepareCarefully(raw, preprocessing, destination);
    }

    [MethodImpl(Simd.Hot)]
    private static PreparedSignal PrepareCarefully(
        ReadOnlySpan<float> raw,
        Preprocessing preprocessing,
        Span<float> destination
    )
    {
        double sum = 0,
            largest = 0;
        int observed = 0;
        for (int i = 0; i < raw.Length; i++)
        {
            if (float.IsNaN(raw[i]))
                continue;
            double value = Shifted(raw, preprocessing, i);
            (sum, largest) = (sum + value, Math.Max(largest, Math.Abs(value)));
            observed++;
        }

        if (observed == 0 || double.IsInfinity(largest))
        {
            destination.Clear();
            return new PreparedSignal(float.NaN, 0, 1, 0);
        }

        double mean = preprocessing.Centered ? sum / observed : 0,
            scale = largest > 0 ? Math.ScaleB(1, -Math.ILogB(largest)) : 1;
        for (int i = 0; i < raw.Length; i++)
            destination[i] = float.IsNaN(raw[i]) ? 0 : (float)((Shifted(raw, preprocessing, i) - mean) * scale);
        return new PreparedSignal((float)mean, TensorPrimitives.SumOfSquares(destination), scale, observed);
    }

    [MethodImpl(Simd.Inline)]
    private static double Shifted(ReadOnlySpan<float> raw, Preprocessing preprocessing, int i) =>
        preprocessing.Offset.Length > 0 ? (double)raw[i] - preprocessing.Offset[i] : raw[i];
}
