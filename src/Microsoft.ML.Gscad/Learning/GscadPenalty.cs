using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Ψ(d) = log(1 + Σ ψ(dₖ)), where ψ is SCAD with parameters λ and c.</summary>
internal sealed class GscadPenalty(double lambda, double shape)
{
    private readonly Vector<float> _lambda = new((float)lambda),
        _reach = new((float)(shape * lambda));

    /// <summary>The least ρ for which the paper's Theorem 1 makes the column problem convex.</summary>
    public double SmallestConvexRho(int signalLength)
    {
        double squared = lambda * lambda;
        return Math.Max(
            signalLength * squared,
            ((1 + squared) / (shape - 1) + signalLength * squared) / ((1 + squared) * (1 + squared))
        );
    }

    public double Value(ReadOnlySpan<float> atom)
    {
        float[] padded = new float[Simd.Pad(atom.Length)];
        atom.CopyTo(padded);
        return Math.Log(1 + Threshold(padded, 0, padded));
    }

    /// <summary>
    /// θ = argmin ρ/2 |θ − z|² + Ψ(θ). Given w = 1 / (1 + Σ ψ(θₖ)), each entry is a SCAD threshold of step w/ρ, so only
    /// the scalar w is iterated. It falls monotonically from 1.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void SolveColumn(ReadOnlySpan<float> paddedTarget, double rho, Span<float> destination)
    {
        double weight = 1;
        for (int iteration = 0; iteration < 200; iteration++)
        {
            double next = 1 / (1 + Threshold(paddedTarget, weight / rho, destination));
            if (weight - next < 1e-6)
                return;
            weight = next;
        }
    }

    /// <summary>Writes the thresholded entries, and returns their Σ ψ.</summary>
    [MethodImpl(Simd.Hot)]
    private double Threshold(ReadOnlySpan<float> target, double step, Span<float> destination)
    {
        Vector<float> cut = _lambda * (float)step,
            total = Vector<float>.Zero;
        float taper = (float)(step / Math.Max(shape - 1 - step, 1e-6)),
            curvature = (float)(0.5 / (shape - 1));
        for (int at = 0; at < target.Length; at += Vector<float>.Count)
        {
            Vector<float> value = new(target[at..]),
                size = Vector.Abs(value);
            Vector<float> shrinkage = Vector.MinNative(
                cut,
                Vector.MaxNative(_reach - size, Vector<float>.Zero) * taper
            );
            size = Vector.MaxNative(size - shrinkage, Vector<float>.Zero);
            (Vector.CopySign(size, value) + Vector<float>.Zero).CopyTo(destination[at..]);

            Vector<float> capped = Vector.MinNative(size, _reach),
                bend = Vector.MaxNative(capped - _lambda, Vector<float>.Zero);
            total += _lambda * capped - bend * bend * curvature;
        }

        return Vector.Sum(total);
    }
}
