using System.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>Ψ(d) = log(1 + Σ ψ(dₖ)), where ψ is SCAD with parameters λ and c.</summary>
internal sealed class GscadPenalty(double lambda, double shape)
{
    /// <summary>The weight settles in a few steps; the bound only guards against rounding.</summary>
    private const int MaximumWeightSteps = 200;
    private const double WeightTolerance = 1e-6;

    /// <summary>Theorem 1 keeps c − 1 − step positive; this guards its edge.</summary>
    private const double SmallestTaperWidth = 1e-6;

    private readonly Vector<float> _lambda = new((float)lambda);

    /// <summary>c·λ: entries past it are not shrunk.</summary>
    private readonly Vector<float> _reach = new((float)(shape * lambda));

    /// <summary>The least ρ for which the paper's Theorem 1 makes the column problem convex.</summary>
    public double SmallestConvexRho(int signalLength)
    {
        double squared = lambda * lambda;
        double firstCondition = signalLength * squared;
        double secondCondition =
            ((1 + squared) / (shape - 1) + signalLength * squared) / ((1 + squared) * (1 + squared));
        return Math.Max(firstCondition, secondCondition);
    }

    public double Value(ReadOnlySpan<float> atom)
    {
        float[] padded = new float[Simd.Pad(atom.Length)];
        atom.CopyTo(padded);
        return Math.Log(1 + Threshold(padded, step: 0, padded));
    }

    /// <summary>
    /// θ = argmin ρ/2 |θ − z|² + Ψ(θ). Given w = 1 / (1 + Σ ψ(θₖ)), each entry is a SCAD threshold of step w/ρ, so only
    /// the scalar w is iterated. It settles from any start, and is returned as the next call's.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double SolveColumn(ReadOnlySpan<float> paddedTarget, double rho, Span<float> destination, double weight = 1)
    {
        for (int iteration = 0; iteration < MaximumWeightSteps; iteration++)
        {
            double next = 1 / (1 + Threshold(paddedTarget, weight / rho, destination));
            if (!(Math.Abs(weight - next) >= WeightTolerance))
                return next;
            weight = next;
        }

        return weight;
    }

    /// <summary>
    /// The proximal step of step · Ψ with the logarithm linearised at the atom, in place. Stochastic gradient descent takes many
    /// small steps, for which that is close enough. Returns whether any entry is left.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public bool Shrink(Span<float> paddedAtom, double step)
    {
        double weight = 1 / (1 + Threshold(paddedAtom, step: 0, paddedAtom));
        return Threshold(paddedAtom, step * weight, paddedAtom) > 0;
    }

    /// <summary>Writes the thresholded entries, and returns their Σ ψ.</summary>
    [MethodImpl(Simd.Hot)]
    private double Threshold(ReadOnlySpan<float> target, double step, Span<float> destination)
    {
        Vector<float> softShrinkage = _lambda * (float)step;
        float taper = (float)(step / Math.Max(shape - 1 - step, SmallestTaperWidth));
        float curvature = (float)(0.5 / (shape - 1));
        Vector<float> total = Vector<float>.Zero;
        ReadOnlySpan<Vector<float>> values = Vectors.Registers(target);
        Span<Vector<float>> results = Vectors.Registers(destination)[..values.Length];
        for (int at = 0; at < values.Length; at++)
        {
            Vector<float> value = values[at];
            Vector<float> size = Vector.Abs(value);
            Vector<float> taperedShrinkage = Vector.MaxNative(_reach - size, Vector<float>.Zero) * taper;
            Vector<float> shrunk = Vector.MaxNative(
                size - Vector.MinNative(softShrinkage, taperedShrinkage),
                Vector<float>.Zero
            );

            // Adding zero turns −0 into 0.
            results[at] = Vector.CopySign(shrunk, value) + Vector<float>.Zero;

            // ψ is linear up to λ, bends from there, and is flat past c·λ.
            Vector<float> capped = Vector.MinNative(shrunk, _reach);
            Vector<float> bend = Vector.MaxNative(capped - _lambda, Vector<float>.Zero);
            total += _lambda * capped - bend * bend * curvature;
        }

        return Vector.Sum(total);
    }
}
