namespace Microsoft.ML.Gscad.Learning;

/// <summary>How fast unprofitable atoms go. Both are shares of the dictionary's size.</summary>
/// <param name="LargestCut">The most that one round removes.</param>
/// <param name="MarginalShare">The size has settled once a round removes no more: a large dictionary always has a few atoms at the margin.</param>
internal sealed record PruningPace(double LargestCut, double MarginalShare);
