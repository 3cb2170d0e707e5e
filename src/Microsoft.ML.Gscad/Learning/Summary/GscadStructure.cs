namespace Microsoft.ML.Gscad;

/// <summary>Whether a dictionary suits the data.</summary>
public enum GscadStructure
{
    /// <summary>It was not assessed: the model is for features, is of a dense mixture, is from a step on images, was saved by release 1.0, or began on too few rows and was continued.</summary>
    Unknown = 0,

    /// <summary>A few atoms a row say what would take many more principal components.</summary>
    Sparse = 1,

    /// <summary>The codes say little more than as many principal components would. Denoising still works, from the prior.</summary>
    LittleSparse = 2,

    /// <summary>There are too few rows to tell atoms from chance.</summary>
    TooFewRows = 3,
}
