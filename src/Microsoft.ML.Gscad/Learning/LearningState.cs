namespace Microsoft.ML.Gscad.Learning;

/// <summary>All that one round hands to the next, and so all that a checkpoint holds.</summary>
internal sealed class LearningState(SparseDictionary dictionary)
{
    public SparseDictionary Dictionary { get; set; } = dictionary;

    public SizeChanges SizeChanges { get; set; } = new(dictionary.AtomCount);

    public List<GscadIteration> History { get; } = [];

    public GscadStopReason? StopReason { get; set; }

    /// <summary>The rows that the next round reads.</summary>
    public RowSubset Rows { get; set; }

    /// <summary>The atoms of the round before, kept while they barely differ, so that the codes can be compared too.</summary>
    public SparseDictionary? Previous { get; set; }

    /// <summary>The noise level that sets an atom's price. It falls from the signals' own level toward the estimate.</summary>
    public double WorkingNoise { get; set; }

    /// <summary>The length of an ordinary signal, after preprocessing.</summary>
    public double TypicalNorm { get; set; }

    public SearchPhase Phase { get; set; }

    /// <summary>Pruning has no set length, and uses only this count's parity.</summary>
    public int RoundsLeftInPhase { get; set; }

    /// <summary>Judging alternates with a plain round, in which the remaining atoms take over the work.</summary>
    public bool IsJudgingTurn => RoundsLeftInPhase % 2 == 0;

    public int Probes { get; set; }

    /// <summary>How many atoms the last probe added.</summary>
    public int ProbeSize { get; set; }

    public int SizeBeforeProbe { get; set; }

    /// <summary>A row's description length when the last probe began.</summary>
    public double ObjectiveBeforeProbe { get; set; }

    public void Enter(SearchPhase phase, int rounds)
    {
        Phase = phase;
        RoundsLeftInPhase = rounds;
    }

    public void JudgeAgainAfterOneRound() => RoundsLeftInPhase = 1;
}
