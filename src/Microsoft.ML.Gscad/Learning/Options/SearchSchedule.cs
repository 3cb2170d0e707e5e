namespace Microsoft.ML.Gscad.Learning;

/// <summary>How the adaptive method spends its work.</summary>
internal sealed record SearchSchedule
{
    public static SearchSchedule Thorough { get; } = new();

    /// <summary>Patches start from cosines that already span them, and have no true atoms to search for.</summary>
    public static SearchSchedule ForPatches { get; } =
        new()
        {
            SeeksTrueAtoms = false,
            WarmUpRounds = 8,
            PolishRounds = 12,
            FirstRows = 12_288,
            Stiffness = 0.7,
            LargestCut = 1 / 3.0,
            MarginalShare = 1 / 25.0,
        };

    /// <summary>
    /// Whether to probe for lost atoms and end on unbiased codes. Otherwise training goes on with Lasso codes to the
    /// noise bound, which denoises better.
    /// </summary>
    public bool SeeksTrueAtoms { get; init; } = true;

    /// <summary>Rounds before any atom is judged.</summary>
    public int WarmUpRounds { get; init; } = 12;

    /// <summary>The last rounds, on all the training rows.</summary>
    public int PolishRounds { get; init; } = 6;

    /// <summary>
    /// The rows used until the size first settles. Few rows prune hard, so the size is then approached from below: from
    /// above, with many rows, it can stick where the sums of all pairs of true atoms are atoms too.
    /// </summary>
    public int FirstRows { get; init; } = 1_536;

    /// <summary>The share of the atoms that one round may remove.</summary>
    public double LargestCut { get; init; } = 1 / 5.0;

    /// <summary>The size has settled once a round removes no more than this share: a large dictionary always has a few atoms at the margin.</summary>
    public double MarginalShare { get; init; } = 1 / 50.0;

    /// <summary>A fixed weight for <see cref="ScaleFreeUpdate"/>; smaller gives sparser atoms. Null follows the noise.</summary>
    public double? Stiffness { get; init; }
}
