using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>A dictionary with all that is needed to code on it. The summary is null for a given dictionary.</summary>
internal sealed record LearnedModel(SparseDictionary Dictionary, SignalFrame Frame, SparseCoder Coder, GscadTrainingSummary? Summary)
{
    /// <summary>See <see cref="RoundTotals.LongCode"/>. Known only straight after learning.</summary>
    public int LongCode { get; init; } = int.MaxValue;
}
