namespace Microsoft.ML.Gscad;

/// <summary>The learning algorithm.</summary>
public enum GscadMethod
{
    /// <summary>The GSCAD update with penalties set from the data, and the size chosen by description length. Needs no tuning.</summary>
    Adaptive = 0,

    /// <summary>The algorithm of Qu and Wang (2016) as published. Its penalties depend on the data's scale and row count.</summary>
    Paper = 1,
}
