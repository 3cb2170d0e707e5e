namespace Microsoft.ML.Gscad.Coding;

/// <summary>The Gaussian mixtures that impute a table.</summary>
/// <param name="Columns">One for each of the table's.</param>
/// <param name="Mixtures">At least one. Their conditional distributions are averaged.</param>
internal sealed record MixtureModel(ImputedColumn[] Columns, GaussianMixture[] Mixtures)
{
    /// <summary>Null unless some columns add up exactly, as parts do to their total.</summary>
    public ExactRelations? Relations { get; init; }

    public bool NeedsVariances => Relations is not null || Columns.Any(column => column.IsLogarithmic);
}
