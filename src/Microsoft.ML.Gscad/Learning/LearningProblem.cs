using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What stays fixed through one fit.</summary>
/// <param name="Options">Validated.</param>
/// <param name="SignalLength">m.</param>
/// <param name="Preprocessing">The centring in use.</param>
/// <param name="Earlier">A model being continued. Its atoms come first in the dictionary, and are never removed.</param>
/// <param name="Workers">The threads.</param>
internal sealed record LearningProblem(
    GscadLearningOptions Options,
    int SignalLength,
    Preprocessing Preprocessing,
    LearnedModel? Earlier,
    Workers Workers
)
{
    private const int GrowthLimit = 512;

    public AdmmUpdate Update { get; } = AdmmUpdate.For(Options, SignalLength);

    /// <summary>Whether the last rounds read more rows than the sample holds.</summary>
    public bool ReadsPastSample { get; init; }

    public int KeptAtoms => Earlier?.Dictionary.AtomCount ?? 0;

    /// <summary>The most atoms at any moment, those on trial included.</summary>
    public int HardLimit => Math.Min(Limits.AtomCount, Limits.DictionaryValues / SignalLength);

    /// <summary>The most atoms in the result.</summary>
    public int SizeLimit =>
        Math.Clamp(
            Options.MaximumAtomCount ?? Options.GivenAtomCount ?? Math.Max(GrowthLimit, Options.MinimumAtomCount),
            KeptAtoms,
            HardLimit
        );

    /// <summary>Adds the earlier model's atoms to the sums as if its rows were still there, each coded by one atom of average weight.</summary>
    public void RecallEarlierRows(RoundStatistics statistics)
    {
        if (Earlier?.Summary is not GscadTrainingSummary summary)
            return;
        int count = statistics.AtomCount;
        double energyPerUse =
            Enumerable.Range(0, count).Sum(atom => statistics.CodeGram[atom * count + atom])
            / Math.Max(statistics.Totals.NonZeros, 1);
        for (int atom = 0; atom < KeptAtoms; atom++)
        {
            double weight = summary.AtomUsage[atom] * energyPerUse;
            statistics.CodeGram[atom * count + atom] += weight;
            Vectors.AddScaled(
                Earlier.Dictionary.GetAtom(atom),
                weight,
                statistics.CodeSignal.AsSpan(atom * SignalLength)
            );
        }
    }
}
