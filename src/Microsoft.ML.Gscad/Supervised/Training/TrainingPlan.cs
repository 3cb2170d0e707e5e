using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Shrinks a unit's entries in place by a penalty times the step, and returns whether any is left.</summary>
internal delegate bool ProximalStep(Span<float> paddedEntries, double step);

/// <summary>What all the fits of one search share.</summary>
/// <param name="AtomCount">The atoms that each starts from.</param>
/// <param name="Seed">For the starts and the order of the batches.</param>
/// <param name="Workers">The threads.</param>
internal sealed record TrainingPlan(int AtomCount, int Seed, Workers Workers)
{
    /// <summary>For standardised columns, λ is larger than the paper's for unit atoms.</summary>
    public static readonly ProximalStep GscadStep = new GscadPenalty(lambda: 0.5, shape: 3).Shrink;

    /// <summary>Only the ablations change it.</summary>
    public ProximalStep Shrink { get; init; } = GscadStep;

    /// <summary>The user's strength; null chooses it on held-out rows.</summary>
    public double? Strength { get; init; }

    /// <summary>Told what fraction of the work is done.</summary>
    public IProgress<double>? Progress { get; init; }
}
