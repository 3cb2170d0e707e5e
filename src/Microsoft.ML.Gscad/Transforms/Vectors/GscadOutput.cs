namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadDictionaryTransformer"/> emits.</summary>
public enum GscadOutput
{
    /// <summary>A sparse vector with one coefficient for each atom.</summary>
    SparseCodes = 0,

    /// <summary>The denoised signal, with missing entries filled: the codes times the atoms, plus what centring took out.</summary>
    Reconstruction = 1,

    /// <summary>Twice as many slots: the positive coefficients, then the magnitudes of the negative ones. Linear classifiers do better on these.</summary>
    SplitCodes = 2,
}
