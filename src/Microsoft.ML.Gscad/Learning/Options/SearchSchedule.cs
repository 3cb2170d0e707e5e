namespace Microsoft.ML.Gscad.Learning;

/// <summary>How much work the adaptive method spends in each phase.</summary>
/// <param name="WarmUpRounds">Rounds before any atom is judged.</param>
/// <param name="MaximumProbes">How often new atoms are tried.</param>
/// <param name="PolishRounds">Rounds of unbiased codes after the last removal.</param>
/// <param name="RelativePenalty">The least Lasso penalty, as a share of a typical signal's length. Large values pull mixed atoms apart.</param>
/// <param name="SearchRows">The rows that the first phases use.</param>
internal sealed record SearchSchedule(int WarmUpRounds, int MaximumProbes, int PolishRounds, double RelativePenalty, int SearchRows)
{
    public static SearchSchedule Thorough { get; } = new(WarmUpRounds: 12, MaximumProbes: 8, PolishRounds: 6, RelativePenalty: 0.15, SearchRows: 16_384);

    /// <summary>Patches start from cosines that already span them, and have no true atoms to search for.</summary>
    public static SearchSchedule Patches { get; } = new(WarmUpRounds: 8, MaximumProbes: 0, PolishRounds: 5, RelativePenalty: 0, SearchRows: 24_576);
}
