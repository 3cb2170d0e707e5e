namespace Microsoft.ML.Gscad;

/// <summary>Whether a dictionary suits the data.</summary>
public enum GscadStructure
{
    /// <summary>
    /// It was not assessed. The model is for features, is of a dense mixture, is from <c>GscadDenoiseImages</c> or <c>GscadImageFeatures</c>,
    /// was saved by release 1.0, or was continued from one that had too few rows or no Gaussian prior.
    /// </summary>
    Unknown = 0,

    /// <summary>A few atoms a row say what would take many more principal components.</summary>
    Sparse = 1,

    /// <summary>The codes say little more than as many principal components would. Denoising still works, from the prior.</summary>
    LittleSparse = 2,

    /// <summary>There are too few rows to tell atoms from chance.</summary>
    TooFewRows = 3,
}
