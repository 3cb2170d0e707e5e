namespace Microsoft.ML.Gscad.Coding;

/// <summary>What a model knows for imputing missing values, beside its atoms and its Gaussian prior. It holds statistics of the training rows, such as each column's extremes.</summary>
/// <param name="Means">Of each column, for a row that says nothing of it.</param>
/// <param name="Lowest">No imputed value of a column is lower.</param>
/// <param name="Highest">No imputed value of a column is higher.</param>
internal sealed record Imputer(float[] Means, float[] Lowest, float[] Highest)
{
    /// <summary>For each column, how far an estimate moves from the mean towards the model's: as far as held-out values confirmed.</summary>
    public float[] Weights { get; init; } = Array.ConvertAll(Means, _ => 1f);

    /// <summary>Null where the atoms and the Gaussian prior impute.</summary>
    public MixtureModel? Mixtures { get; init; }

    /// <summary>Null if training showed every column beside every other.</summary>
    public ColumnGroups? Groups { get; init; }

    /// <summary>Whether the denoised output takes its missing values from here. It does not for patches, or before format 4.</summary>
    public bool ImputesDenoised { get; init; }
}
