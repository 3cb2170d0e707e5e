namespace Microsoft.ML.Gscad.Learning;

/// <summary>How much work <see cref="PatchRule"/> does.</summary>
/// <param name="FirstRows">The rows that every iteration reads, but for the last ones.</param>
/// <param name="WarmUpIterations">Iterations before any atom can be pruned.</param>
/// <param name="Pace">How fast atoms are pruned.</param>
/// <param name="FinalIterations">Iterations once the size has settled.</param>
/// <param name="IterationsOnAllRows">How many of those, at the end, read all the training rows.</param>
internal sealed record PatchSchedule(
    int FirstRows,
    int WarmUpIterations,
    PruningPace Pace,
    int FinalIterations,
    int IterationsOnAllRows
)
{
    public static PatchSchedule Thorough { get; } =
        new(
            FirstRows: 12_288,
            WarmUpIterations: 8,
            new PruningPace(LargestCut: 1 / 3.0, MarginalFraction: 1 / 25.0),
            FinalIterations: 12,
            IterationsOnAllRows: 12
        );

    /// <summary>Whether a plain iteration follows each cut, in which the remaining atoms take over the work.</summary>
    public bool RestsAfterCuts { get; init; } = true;

    /// <summary>Each atom moves on past its update by this fraction of the step, which halves the iterations that it needs.</summary>
    public float Momentum { get; init; }

    /// <summary>The fraction of an atom's entries that the first rows must pay for. The other rows pay the rest.</summary>
    public double EntryCostFraction { get; init; } = 1;

    /// <summary>The weight of what an atom adds to every index. Below 1, it spares atoms that a few strong edges need.</summary>
    public double IndexCostWeight { get; init; } = 1;

    /// <summary>Atoms train for noise of at least this fraction of a typical row's entries, which keeps the codes short.</summary>
    public double LeastRelativeNoise { get; init; }

    /// <summary>The same lower bound, in the data's units.</summary>
    public double LeastNoise { get; init; }
}
