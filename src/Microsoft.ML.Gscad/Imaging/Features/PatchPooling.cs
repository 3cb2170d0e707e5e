namespace Microsoft.ML.Gscad;

/// <summary>How the vectors of a region's patches become features.</summary>
public enum PatchPooling
{
    /// <summary>
    /// The positive and the negative part of each slot are pooled apart, which suits codes. A cell gives the square root of each mean,
    /// and the whole image also gives the logarithms of each mean and mean square.
    /// </summary>
    BySign = 0,

    /// <summary>The plain mean of each slot.</summary>
    Mean = 1,

    /// <summary>The largest value of each slot.</summary>
    Maximum = 2,
}
