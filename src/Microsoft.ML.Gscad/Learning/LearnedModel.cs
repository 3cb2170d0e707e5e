using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>A model with the account of its training. The summary is null for a given dictionary.</summary>
internal record LearnedModel(
    SparseDictionary Dictionary,
    Preprocessing Preprocessing,
    SparseCoder Coder,
    GscadTrainingSummary? Summary
) : CodingModel(Dictionary, Preprocessing, Coder)
{
    /// <summary>See <see cref="IterationTotals.LongestOrdinaryCode"/>. Known only straight after learning.</summary>
    public int LongestOrdinaryCode { get; init; } = int.MaxValue;
}
