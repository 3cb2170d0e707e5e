namespace Microsoft.ML.Gscad.Coding;

/// <summary>All that <see cref="SignalDenoiser"/> needs beside the atoms: the prior, and how to weigh the atoms against it.</summary>
/// <param name="Prior">What is not sparse in the rows.</param>
/// <param name="Coder">The coder that the fractions were measured with, whichever the transformer uses for its codes.</param>
/// <param name="ImputationCoder">A Lasso for rows with missing values, where OMP can explode.</param>
/// <param name="AtomWeight">The atoms' weight in an entry that is there, from 0 to 1.</param>
/// <param name="ImputationAtomWeight">Their weight in an entry that is missing.</param>
internal sealed record Denoiser(
    GaussianPrior Prior,
    SparseCoder Coder,
    SparseCoder ImputationCoder,
    double AtomWeight,
    double ImputationAtomWeight
)
{
    /// <summary>
    /// For overlapping patches, the most that is removed for each dimension that the code leaves free, in units of the noise variance.
    /// A larger residual holds detail that has no atom, and averaging removes the noise that is put back with it. Null for other rows.
    /// </summary>
    public double? LargestResidual { get; init; }
}
