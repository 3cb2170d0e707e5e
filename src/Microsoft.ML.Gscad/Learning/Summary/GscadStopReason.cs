namespace Microsoft.ML.Gscad;

/// <summary>Why learning ended.</summary>
public enum GscadStopReason
{
    /// <summary>The size had settled, and an iteration changed less than the tolerance.</summary>
    Converged = 0,

    /// <summary>The size had settled and the final iterations were done, with the atoms still drifting, as they do on real data.</summary>
    SizeSettled = 1,

    /// <summary>The iteration limit came first. The model is valid, but more iterations might change it.</summary>
    IterationLimit = 2,
}
