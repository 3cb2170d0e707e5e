namespace Microsoft.ML.Gscad.Learning;

/// <summary>How fast atoms with a negative gain are removed. Both are fractions of the dictionary's size.</summary>
/// <param name="LargestCut">The most that one iteration removes.</param>
/// <param name="MarginalFraction">The size has settled once an iteration removes no more: a large dictionary always has a few atoms at the margin.</param>
internal sealed record PruningPace(double LargestCut, double MarginalFraction);
