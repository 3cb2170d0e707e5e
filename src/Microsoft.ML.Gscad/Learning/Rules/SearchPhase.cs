namespace Microsoft.ML.Gscad.Learning;

/// <summary>The stages of docs/method.md. The numbers are stored in checkpoints.</summary>
internal enum SearchPhase
{
    /// <summary>Atoms move, and none is judged: at the start, and after each probe.</summary>
    Train = 0,

    /// <summary>Every second round, atoms that do not pay for themselves go.</summary>
    Prune = 1,

    /// <summary>OMP codes at a falling price take Lasso's bias out of the atoms.</summary>
    Sharpen = 2,

    /// <summary>The last rounds, on all the training rows.</summary>
    Polish = 3,
}
