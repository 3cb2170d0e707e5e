namespace Microsoft.ML.Gscad;

/// <summary>How much work goes into an image.</summary>
public enum DenoisingQuality
{
    /// <summary>The dictionary, then non-local passes guided by its result.</summary>
    Best = 0,

    /// <summary>The dictionary alone.</summary>
    Fast = 1,
}
