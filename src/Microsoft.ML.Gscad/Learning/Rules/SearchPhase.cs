namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stages of docs/method.md. The numbers are stored in checkpoints.</summary>
internal enum SearchPhase
{
    /// <summary>Atoms move, and none is pruned: at the start, and after candidate atoms are added.</summary>
    Train = 0,

    /// <summary>Every second iteration, atoms that do not shorten the description are removed.</summary>
    Prune = 1,

    /// <summary>OMP codes at a falling sparsity penalty take Lasso's bias out of the atoms.</summary>
    Debias = 2,

    /// <summary>The last iterations, on all the training rows.</summary>
    Final = 3,

    /// <summary>The size is known, and the atoms are fitted to short codes.</summary>
    Approximate = 4,
}
