namespace Microsoft.ML.Gscad.Learning;

/// <summary>All that one iteration hands to the next, and so all that a checkpoint holds.</summary>
internal sealed class LearningState(SparseDictionary dictionary)
{
    public SparseDictionary Dictionary { get; set; } = dictionary;

    public SizeChanges SizeChanges { get; set; } = new(dictionary.AtomCount);

    public List<GscadIteration> History { get; } = [];

    public GscadStopReason? StopReason { get; set; }

    /// <summary>The rows that the next iteration reads.</summary>
    public RowSubset Rows { get; set; }

    /// <summary>The atoms of the iteration before, kept while they barely differ, so that the codes can be compared too.</summary>
    public SparseDictionary? Previous { get; set; }

    /// <summary>The noise level that sets an atom's sparsity penalty. It falls from the signals' own level toward the estimate.</summary>
    public double WorkingNoise { get; set; }

    /// <summary>The norm of an ordinary signal, after preprocessing.</summary>
    public double TypicalNorm { get; set; }

    public SearchPhase Phase { get; set; }

    /// <summary>Pruning has no set length, and uses only this count's parity.</summary>
    public int IterationsLeftInPhase { get; set; }

    /// <summary>Pruning alternates with a plain iteration, in which the remaining atoms take over the work.</summary>
    public bool IsPruningTurn => IterationsLeftInPhase % 2 == 0;

    public int CandidateBatches { get; set; }

    /// <summary>How many candidate atoms were last added.</summary>
    public int CandidateCount { get; set; }

    public int SizeBeforeCandidates { get; set; }

    /// <summary>A row's description length when candidate atoms were last added.</summary>
    public double ObjectiveBeforeCandidates { get; set; }

    public void Enter(SearchPhase phase, int iterations)
    {
        Phase = phase;
        IterationsLeftInPhase = iterations;
    }

    public void PruneAgainAfterOneIteration() => IterationsLeftInPhase = 1;
}
