namespace Microsoft.ML.Gscad.Learning;

/// <summary>A probe puts new atoms on trial once the size has settled. It replaces lost atoms, and grows the dictionary.</summary>
internal sealed class Probing(LearningProblem problem)
{
    private const int MaximumProbes = 10;
    private const int FewestAtoms = 6;

    /// <summary>A probe adds one atom for this many, or doubles the dictionary if most of the last one's were kept.</summary>
    private const int AtomsPerNewAtom = 4;

    /// <summary>A probe may pass the size limit by one atom in this many, so that a poor atom can be replaced, and a need for more shows.</summary>
    private const int AtomsPerExcessAtom = 8;

    /// <summary>Some candidates are too like an atom to serve.</summary>
    private const int CandidatesPerAtom = 2;

    /// <summary>A probe helped if the size grew by this factor, or the description shrank by this many nats an entry.</summary>
    private const double UsefulGrowth = 1.05;
    private const double UsefulSavingPerEntry = 0.02;

    public static bool IsAllowed(LearningState state) =>
        state.Phase == SearchPhase.Prune && state.Probes < MaximumProbes;

    /// <summary>How many of the worst coded signals the next probe wants to choose from.</summary>
    public int CandidateCount(LearningState state) => CandidatesPerAtom * NextSize(state);

    /// <summary>True before the first probe, too.</summary>
    public bool LastOneHelped(LearningState state, double objective)
    {
        bool grew = state.Dictionary.AtomCount > UsefulGrowth * state.SizeBeforeProbe;
        bool fitsBetter = objective < state.ObjectiveBeforeProbe - UsefulSavingPerEntry * problem.SignalLength;
        return state.Probes == 0 || grew || fitsBetter;
    }

    public void AddAtoms(LearningState state, IEnumerable<BadlyCodedSignal> worstFirst, double objective)
    {
        int sizeBefore = state.Dictionary.AtomCount;
        state.Dictionary = AtomSeeder.Extend(state.Dictionary, worstFirst, NextSize(state), problem);
        state.Probes++;
        state.ProbeSize = state.Dictionary.AtomCount - sizeBefore;
        state.SizeBeforeProbe = sizeBefore;
        state.ObjectiveBeforeProbe = objective;
        state.SizeChanges = state.SizeChanges with { Added = state.SizeChanges.Added + state.ProbeSize };
        if (state.Rows == RowSubset.FirstRows)
            state.Rows = RowSubset.Sample;
    }

    private int NextSize(LearningState state)
    {
        int count = state.Dictionary.AtomCount;
        int keptFromLastProbe = count - state.SizeBeforeProbe;
        bool mostWereKept = state.Probes > 0 && 2 * keptFromLastProbe > state.ProbeSize;
        int wanted = Math.Max(FewestAtoms, mostWereKept ? count : count / AtomsPerNewAtom);

        int roomUnderLimit = Math.Max(problem.SizeLimit - count, 0);
        int excess = Math.Max(FewestAtoms, count / AtomsPerExcessAtom);
        int room = Math.Min(roomUnderLimit + excess, problem.HardLimit - count);
        return Math.Min(wanted, room);
    }
}
