using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>One pass's orders. It is complete in itself, so a source keeps no state and a pass can be retried.</summary>
/// <param name="Dictionary">The atoms to code on.</param>
/// <param name="Preprocessing">What to take out of each signal first.</param>
/// <param name="Coder">Gives the error, the usage and the removal costs.</param>
internal sealed record IterationRequest(SparseDictionary Dictionary, Preprocessing Preprocessing, SparseCoder Coder)
{
    /// <summary>Gives the codes of AAᵀ and AYᵀ, where those differ from <see cref="Coder"/>'s.</summary>
    public SparseCoder? UpdateCoder { get; init; }

    /// <summary>A signal with a larger norm enters the sums as if scaled down to this one, so that one outlier cannot outweigh all other rows.</summary>
    public double LargestNorm { get; init; } = double.PositiveInfinity;

    /// <summary>Whether to measure what losing each atom would cost. Needs OMP with a sparsity penalty.</summary>
    public bool EstimatesRemovalCosts { get; init; }

    /// <summary>For each atom, whether its removal cost is left out. Empty for none.</summary>
    public bool[] SkippedAtoms { get; init; } = [];

    /// <summary>How many of the worst coded signals to return.</summary>
    public int WorstSignalCount { get; init; }

    /// <summary>Earlier atoms, as many, to measure the change of the codes against.</summary>
    public SparseDictionary? Previous { get; init; }
}
