using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Learning;

/// <summary>What stays fixed through one fit.</summary>
/// <param name="Options">Validated.</param>
/// <param name="SignalLength">m.</param>
/// <param name="Preprocessing">The centring and scaling in use.</param>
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
    /// <summary>Where a dictionary stops growing when the user gave no size: some data rewards atoms without end.</summary>
    private const int GrowthLimit = 512;

    public AdmmUpdate Update { get; } = AdmmUpdate.For(Options, SignalLength);

    public int SampleRows { get; init; }

    /// <summary>What the scales of the preprocessing are.</summary>
    public GscadScaling Scaling { get; init; } = GscadScaling.None;

    /// <summary>Whether the last iterations read more rows than the sample holds.</summary>
    public bool ReadsPastSample { get; init; }

    /// <summary>The user's noise level, in preprocessed units.</summary>
    public double? GivenNoise => Options.NoiseStandardDeviation / Preprocessing.TypicalScale;

    /// <summary>The user's λ₂, in preprocessed units.</summary>
    public double? GivenLassoPenalty => Options.LassoPenalty / Preprocessing.TypicalScale;

    public bool StartsFromLearnedAtoms => Options.InitialDictionary is not null || Earlier is not null;

    public int KeptAtoms => Earlier?.Dictionary.AtomCount ?? 0;

    /// <summary>The rows behind the earlier model; zero if it has no Gaussian prior, which counts them.</summary>
    public long EarlierRows => Earlier?.Denoiser?.Prior.RowCount ?? 0;

    /// <summary>The most atoms at any moment, those on trial included.</summary>
    public int HardLimit => Math.Min(Limits.AtomCount, Limits.DictionaryValues / SignalLength);

    /// <summary>The most atoms in the result.</summary>
    public int SizeLimit
    {
        get
        {
            int? given = Options.MaximumAtomCount ?? Options.GivenAtomCount;
            return Math.Clamp(given ?? Math.Max(GrowthLimit, Options.MinimumAtomCount), KeptAtoms, HardLimit);
        }
    }

    /// <summary>Whether the atom is the earlier model's.</summary>
    public bool IsKept(int atom) => atom < KeptAtoms;

    /// <summary>How many of the atoms' values were fitted to this data: those that are neither zero nor an earlier model's.</summary>
    public int LearnedValues(SparseDictionary dictionary)
    {
        ReadOnlySpan<float> learned = dictionary.Values[(KeptAtoms * SignalLength)..];
        return learned.Length - learned.Count(0f);
    }

    public bool HasUnreadRows(LearningState state) => ReadsPastSample && state.Rows != RowSubset.All;

    /// <summary>How many of the earlier model's rows used the atom.</summary>
    public long EarlierUsage(int atom) => IsKept(atom) ? Earlier?.Summary?.AtomUsage[atom] ?? 0 : 0;

    /// <summary>This data's fraction of all the uses of atoms, the earlier model's included.</summary>
    public double NewFraction(IterationStatistics statistics)
    {
        double newUses = Math.Max(statistics.Totals.NonZeros, 1);
        return newUses / (newUses + (Earlier?.Summary?.AtomUsage.Sum() ?? 0));
    }

    /// <summary>Adds the earlier model's atoms to the sums as if its rows were still there, each coded by one atom.</summary>
    public void RecallEarlierRows(IterationStatistics statistics, double weight)
    {
        if (Earlier?.Summary is null)
            return;
        // The earlier rows had as much energy each as these, however long the codes were that counted their uses.
        double energyPerUse =
            EarlierRows > 0
                ? statistics.CodeEnergy()
                    / Math.Max(statistics.Totals.Rows, 1)
                    * EarlierRows
                    / Math.Max(Earlier.Summary.AtomUsage.Sum(), 1)
                : statistics.CodeEnergy() / Math.Max(statistics.Totals.NonZeros, 1);
        double[] relativeEnergies = [.. Enumerable.Range(0, KeptAtoms).Select(statistics.RelativeEnergyPerUse)];
        for (int atom = 0; atom < KeptAtoms; atom++)
            statistics.Hold(
                Earlier.Dictionary,
                atom,
                weight * EarlierUsage(atom) * energyPerUse * relativeEnergies[atom]
            );
    }
}
