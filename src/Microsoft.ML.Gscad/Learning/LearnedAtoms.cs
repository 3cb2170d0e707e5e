namespace Microsoft.ML.Gscad.Learning;

/// <summary>The result of a search, with what its last pass over the rows measured.</summary>
/// <param name="Model">The atoms, their coder and the summary.</param>
/// <param name="Totals">Of the last pass, with that coder.</param>
/// <param name="WorkingNoise">The noise level that set the coder's sparsity penalty, in preprocessed units.</param>
internal sealed record LearnedAtoms(LearnedModel Model, IterationTotals Totals, double WorkingNoise);
