using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Components;

/// <summary>The proximal step of a penalty with that λ, in place, on a component whose largest entry is 1.</summary>
internal delegate void EntryShrinkage(Span<float> paddedEntries, double lambda);

/// <summary>What prefers one factorisation among the many that fit equally well. Each penalty falls from its first value to its last.</summary>
/// <param name="FirstVolume">The weight of the logarithm of the components' volume.</param>
/// <param name="LastVolume">Zero if the first is.</param>
internal sealed record Penalties(double FirstVolume = 0, double LastVolume = 0)
{
    /// <summary>The paper's c.</summary>
    private const double Shape = 3;

    /// <summary>λ falls to no less than this, so that rows with no noise get exact zeros too.</summary>
    private const double LeastLambda = 1e-4;

    /// <summary>Null for no penalty on the entries.</summary>
    public EntryShrinkage? Shrink { get; init; }

    public double FirstLambda { get; init; }

    /// <summary>The last λ is the standard error that noise of this size leaves in an entry.</summary>
    public double Noise { get; init; }

    public static void Gscad(Span<float> paddedEntries, double lambda) =>
        new GscadPenalty(lambda, Shape).Shrink(paddedEntries, step: 1);

    public double Volume(double progress) => Falling(FirstVolume, LastVolume, progress);

    /// <summary>A component that is nowhere above its standard error becomes zero.</summary>
    public void Sparsify(Span<float> paddedEntries, double amountEnergy, double progress)
    {
        if (Shrink is null || TensorPrimitives.Max<float>(paddedEntries) is not (float peak and > 0))
            return;

        double lastLambda = Math.Clamp(Noise / Math.Sqrt(amountEnergy) / peak, LeastLambda, 2);
        TensorPrimitives.Divide<float>(paddedEntries, peak, paddedEntries);
        Shrink(paddedEntries, Falling(Math.Max(FirstLambda, lastLambda), lastLambda, progress));
        TensorPrimitives.Multiply<float>(paddedEntries, peak, paddedEntries);
    }

    private static double Falling(double first, double last, double progress) =>
        first > 0 ? first * Math.Pow(last / first, progress) : 0;
}
