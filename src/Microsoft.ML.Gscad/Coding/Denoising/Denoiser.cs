namespace Microsoft.ML.Gscad.Coding;

/// <summary>All that <see cref="SignalDenoiser"/> needs beside the atoms: the background, and how to weigh the atoms against it.</summary>
/// <param name="Background">What is not sparse in the rows.</param>
/// <param name="Coder">The coder that the shares were measured with, whichever the transformer uses for its codes.</param>
/// <param name="GapCoder">A Lasso for rows with gaps, where OMP can explode.</param>
/// <param name="AtomShare">The atoms' weight in an entry that is there, from 0 to 1.</param>
/// <param name="GapAtomShare">Their weight in an entry that is missing.</param>
internal sealed record Denoiser(
    Background Background,
    SparseCoder Coder,
    SparseCoder GapCoder,
    double AtomShare,
    double GapAtomShare
)
{
    /// <summary>
    /// For overlapping patches, the most that is removed for each dimension that the code leaves free, in units of the noise variance.
    /// A larger residual holds detail that has no atom, and averaging removes the noise that is put back with it. Null for other rows.
    /// </summary>
    public double? LargestResidual { get; init; }
}
