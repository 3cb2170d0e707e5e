namespace Microsoft.ML.Gscad.Learning;

/// <summary>How much work <see cref="PatchRule"/> does.</summary>
/// <param name="FirstRows">The rows that every round reads, but for the last ones.</param>
/// <param name="WarmUpRounds">Rounds before any atom is judged.</param>
/// <param name="Pace">How fast atoms are pruned.</param>
/// <param name="PolishRounds">Rounds once the size has settled.</param>
/// <param name="RoundsOnAllRows">How many of those, at the end, read all the training rows.</param>
internal sealed record PatchSchedule(
    int FirstRows,
    int WarmUpRounds,
    PruningPace Pace,
    int PolishRounds,
    int RoundsOnAllRows
)
{
    public static PatchSchedule Thorough { get; } =
        new(
            FirstRows: 12_288,
            WarmUpRounds: 8,
            new PruningPace(LargestCut: 1 / 3.0, MarginalShare: 1 / 25.0),
            PolishRounds: 12,
            RoundsOnAllRows: 12
        );

    /// <summary>Whether a plain round follows each cut, in which the remaining atoms take over the work.</summary>
    public bool RestsAfterCuts { get; init; } = true;

    /// <summary>Each atom moves on past its update by this share of the step, which halves the rounds that it needs.</summary>
    public float Momentum { get; init; }

    /// <summary>The share of an atom's entries that the first rows must pay for. The other rows pay the rest.</summary>
    public double EntryCostShare { get; init; } = 1;

    /// <summary>The weight of what an atom adds to every index. Below 1, it spares atoms that a few strong edges need.</summary>
    public double IndexCostWeight { get; init; } = 1;

    /// <summary>Atoms train for noise of at least this share of a typical row's entries, which keeps the codes short.</summary>
    public double LeastRelativeNoise { get; init; }

    /// <summary>The same lower bound, in the data's units.</summary>
    public double LeastNoise { get; init; }
}
