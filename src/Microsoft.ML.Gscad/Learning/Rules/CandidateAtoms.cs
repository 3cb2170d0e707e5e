namespace Microsoft.ML.Gscad.Learning;

/// <summary>Adds batches of candidate atoms once the size has settled. They replace lost atoms, and grow the dictionary.</summary>
internal sealed class CandidateAtoms(LearningProblem problem)
{
    private const int MaximumCandidateBatches = 10;
    private const int FewestAtoms = 6;

    /// <summary>A batch has one candidate for this many atoms, or doubles the dictionary if most of the last one's were kept.</summary>
    private const int AtomsPerNewAtom = 4;

    /// <summary>A batch may pass the size limit by one atom in this many, so that a poor atom can be replaced, and a need for more shows.</summary>
    private const int AtomsPerExcessAtom = 8;

    /// <summary>Some candidates are too like an atom to serve.</summary>
    private const int SeedsPerAtom = 2;

    /// <summary>A batch helped if the size grew by this factor, or the description shrank by this many nats an entry.</summary>
    private const double UsefulGrowth = 1.05;
    private const double UsefulSavingPerEntry = 0.02;

    public static bool IsAllowed(LearningState state) =>
        state.Phase == SearchPhase.Prune && state.CandidateBatches < MaximumCandidateBatches;

    /// <summary>How many of the worst coded signals the next batch is seeded from.</summary>
    public int SeedCount(LearningState state) => SeedsPerAtom * NextSize(state);

    /// <summary>True before the first batch, too.</summary>
    public bool LastOneHelped(LearningState state, double objective)
    {
        bool grew = state.Dictionary.AtomCount > UsefulGrowth * state.SizeBeforeCandidates;
        bool fitsBetter = objective < state.ObjectiveBeforeCandidates - UsefulSavingPerEntry * problem.SignalLength;
        return state.CandidateBatches == 0 || grew || fitsBetter;
    }

    public void AddAtoms(
        LearningState state,
        IEnumerable<BadlyCodedSignal> worstFirst,
        double objective,
        int atMost = int.MaxValue
    )
    {
        int sizeBefore = state.Dictionary.AtomCount;
        state.Dictionary = AtomSeeder.Extend(state.Dictionary, worstFirst, Math.Min(NextSize(state), atMost), problem);
        state.CandidateBatches++;
        state.CandidateCount = state.Dictionary.AtomCount - sizeBefore;
        state.SizeBeforeCandidates = sizeBefore;
        state.ObjectiveBeforeCandidates = objective;
        state.SizeChanges = state.SizeChanges with { Added = state.SizeChanges.Added + state.CandidateCount };
        if (state.Rows == RowSubset.FirstRows)
            state.Rows = RowSubset.Sample;
    }

    private int NextSize(LearningState state)
    {
        int count = state.Dictionary.AtomCount;
        int keptCandidates = count - state.SizeBeforeCandidates;
        bool mostWereKept = state.CandidateBatches > 0 && 2 * keptCandidates > state.CandidateCount;
        int wanted = Math.Max(FewestAtoms, mostWereKept ? count : count / AtomsPerNewAtom);

        int roomUnderLimit = Math.Max(problem.SizeLimit - count, 0);
        int excess = Math.Max(FewestAtoms, count / AtomsPerExcessAtom);
        int room = Math.Min(roomUnderLimit + excess, problem.HardLimit - count);
        return Math.Min(wanted, room);
    }
}
