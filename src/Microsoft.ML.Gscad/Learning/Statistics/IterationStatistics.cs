namespace Microsoft.ML.Gscad.Learning;

/// <summary>Sums over one pass. Those of separate shards add up to those of the whole.</summary>
internal sealed class IterationStatistics(IterationRequest request)
{
    public int AtomCount { get; } = request.Dictionary.AtomCount;

    public IterationTotals Totals { get; set; }

    /// <summary>AAᵀ.</summary>
    public double[] CodeGram { get; } = new double[request.Dictionary.AtomCount * request.Dictionary.AtomCount];

    /// <summary>AYᵀ, atom after atom. Missing entries of Y are imputed from the reconstruction.</summary>
    public double[] CodeSignal { get; } = new double[request.Dictionary.Values.Length];

    public double[] Usage { get; } = new double[request.Dictionary.AtomCount];

    /// <summary>For each atom, how many of the rows that use it were recoded without it.</summary>
    public double[] RemovalTrials { get; } =
        new double[request.EstimatesRemovalCosts ? request.Dictionary.AtomCount : 0];

    /// <summary>The total rise in error + penalty · count over those trials.</summary>
    public double[] RemovalCosts { get; } =
        new double[request.EstimatesRemovalCosts ? request.Dictionary.AtomCount : 0];

    /// <summary>The sum of those rises' squares, which shows whether a few rows make up the total. Only a pass over the sample has it.</summary>
    public double[] SquaredRemovalCosts { get; } =
        new double[request.EstimatesRemovalCosts ? request.Dictionary.AtomCount : 0];

    /// <summary>Entry (j, k): in how many of j's trials k was brought in.</summary>
    public double[] Replacements { get; } =
        new double[request.EstimatesRemovalCosts ? request.Dictionary.AtomCount * request.Dictionary.AtomCount : 0];

    /// <summary>Worst first.</summary>
    public List<BadlyCodedSignal> WorstSignals { get; } = [];

    public double[][] Sums => [CodeGram, CodeSignal, Usage, RemovalTrials, RemovalCosts, Replacements];

    /// <summary>The trace of AAᵀ: the sum of all squared coefficients.</summary>
    public double CodeEnergy() => Enumerable.Range(0, AtomCount).Sum(atom => CodeGram[atom * AtomCount + atom]);

    /// <summary>An atom's mean squared coefficient over that of all atoms. It is near 1 for an atom that few rows used.</summary>
    public double RelativeEnergyPerUse(int atom)
    {
        const double AverageUsesAdded = 2;
        double average = CodeEnergy() / Math.Max(Totals.NonZeros, 1);
        double own = average > 0 ? CodeGram[atom * AtomCount + atom] / average : 0;
        return (own + AverageUsesAdded) / (Usage[atom] + AverageUsesAdded);
    }

    /// <summary>Adds to the sums as if rows of this total energy were exactly the atom.</summary>
    public void Hold(SparseDictionary dictionary, int atom, double energy)
    {
        CodeGram[atom * AtomCount + atom] += energy;
        Vectors.AddScaled(dictionary.GetAtom(atom), energy, CodeSignal.AsSpan(atom * dictionary.SignalLength));
    }

    /// <summary>After a pass over some of the rows: a rare atom may be used only by the others. It stays as it is, held by the weight of a typical atom.</summary>
    public void HoldRareAtoms(SparseDictionary dictionary)
    {
        const int FewestUses = 8;
        double typicalWeight = CodeEnergy() / AtomCount;
        for (int atom = 0; atom < AtomCount; atom++)
        {
            if (Usage[atom] < FewestUses)
                Hold(dictionary, atom, typicalWeight);
        }
    }

    /// <summary>Takes an atom's trials from a pass over other rows.</summary>
    public void CopyTrials(IterationStatistics other, int atom)
    {
        RemovalTrials[atom] = other.RemovalTrials[atom];
        RemovalCosts[atom] = other.RemovalCosts[atom];
        SquaredRemovalCosts[atom] = other.SquaredRemovalCosts[atom];
        other.Replacements.AsSpan(atom * AtomCount, AtomCount).CopyTo(Replacements.AsSpan(atom * AtomCount));
    }

    public bool IsAmongWorst(double cost)
    {
        bool hasRoom = WorstSignals.Count < request.WorstSignalCount;
        return hasRoom || (WorstSignals.Count > 0 && cost > WorstSignals[^1].Cost);
    }

    public void Offer(BadlyCodedSignal signal)
    {
        int lastWorse = WorstSignals.FindLastIndex(kept => kept.Cost >= signal.Cost);
        WorstSignals.Insert(lastWorse + 1, signal);
        if (WorstSignals.Count > request.WorstSignalCount)
            WorstSignals.RemoveAt(request.WorstSignalCount);
    }

    public void Add(IterationStatistics other)
    {
        Totals += other.Totals;
        foreach ((double[] ours, double[] theirs) in Sums.Zip(other.Sums))
            TensorPrimitives.Add<double>(ours, theirs, ours);
        other.WorstSignals.ForEach(Offer);
    }
}
