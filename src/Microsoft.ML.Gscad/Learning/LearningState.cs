namespace Microsoft.ML.Gscad.Learning;

/// <summary>The numbers are stored in checkpoints.</summary>
internal enum SearchPhase
{
    Train = 0,
    Prune = 1,
    Sharpen = 2,
    Polish = 3,
}

/// <summary>The rows that a round reads. The numbers are stored in checkpoints.</summary>
internal enum RowScope
{
    FirstRows = 0,
    Sample = 1,
    All = 2,
}

/// <summary>All that one round hands to the next, and so all that a checkpoint holds.</summary>
internal sealed class LearningState(SparseDictionary dictionary)
{
    public SparseDictionary Dictionary { get; set; } = dictionary;

    public AtomLedger Ledger { get; set; } = new(dictionary.AtomCount);

    public List<GscadIteration> History { get; } = [];

    public GscadStopReason? StopReason { get; set; }

    public RowScope Scope { get; set; }

    /// <summary>The atoms of the round before, kept while they barely differ, so that the codes can be compared too.</summary>
    public SparseDictionary? Previous { get; set; }

    /// <summary>The noise level that sets an atom's price. It falls from the signals' own level toward the estimate.</summary>
    public double WorkingNoise { get; set; }

    public double TypicalNorm { get; set; }

    public SearchPhase Phase { get; set; }

    public int RoundsLeftInPhase { get; set; }

    public int Probes { get; set; }

    /// <summary>How many atoms the last probe added.</summary>
    public int ProbeSize { get; set; }

    public int SizeBeforeProbe { get; set; }

    /// <summary>A row's description length when the last probe began.</summary>
    public double ObjectiveBeforeProbe { get; set; }
}
