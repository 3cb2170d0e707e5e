namespace Microsoft.ML.Gscad;

/// <summary>What is taken out of each signal before coding, and put back in its reconstruction.</summary>
public enum GscadCentering
{
    /// <summary>Each signal's mean, a fixed offset vector, or both, where they would drown the structure. Nothing for <see cref="GscadMethod.Paper"/>.</summary>
    Automatic = 0,

    /// <summary>Nothing.</summary>
    None = 1,

    /// <summary>Each signal's own mean, as is usual for image patches.</summary>
    SignalMean = 2,
}
