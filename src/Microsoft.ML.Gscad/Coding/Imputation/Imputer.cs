namespace Microsoft.ML.Gscad.Coding;

/// <summary>What a model knows for imputing missing values, beside its atoms and its Gaussian prior. It holds no training row.</summary>
/// <param name="Means">Of each column, for a row that has no value at all.</param>
/// <param name="Lowest">No imputed value of a column is lower.</param>
/// <param name="Highest">No imputed value of a column is higher.</param>
internal sealed record Imputer(float[] Means, float[] Lowest, float[] Highest)
{
    /// <summary>What each column is divided by, after its mean is subtracted, for the mixtures. Empty if there are none.</summary>
    public float[] Scales { get; init; } = [];

    /// <summary>Their conditional means are averaged. With none, the atoms and the Gaussian prior impute.</summary>
    public GaussianMixture[] Mixtures { get; init; } = [];
}
