namespace Microsoft.ML.Gscad;

/// <summary>What a <see cref="GscadDictionaryTransformer"/> emits.</summary>
public enum GscadOutput
{
    /// <summary>A sparse vector with one coefficient for each atom.</summary>
    SparseCodes = 0,

    /// <summary>The codes times the atoms, plus what centring took out. It is all that the codes hold of a row; to remove noise, use <see cref="Denoised"/>.</summary>
    Reconstruction = 1,

    /// <summary>Twice as many slots: the positive coefficients, then the magnitudes of the negative ones. </summary>
    SplitCodes = 2,

    /// <summary>
    /// The best estimate of the clean row, from the atoms and a learned Gaussian prior together. Its missing values are those of <see cref="Filled"/>.
    /// A model with no Gaussian prior, such as one with given atoms, gives its <see cref="Reconstruction"/>.
    /// </summary>
    Denoised = 3,

    /// <summary>
    /// What a linear classifier should get: the <see cref="SplitCodes"/>, then the centred row with its missing values imputed, each
    /// scaled to suit ML.NET's trainers. Choose it before fitting, which then keeps more atoms and codes by Lasso.
    /// </summary>
    Features = 4,

    /// <summary>
    /// The row with its missing values imputed, each within the range that its column had in training (for image patches, that all the pixels had). Every other value is
    /// returned bit for bit. For a table of more than 32 columns whose training rows are complete, choose it before fitting, which imputes better.
    /// </summary>
    Filled = 5,
}
