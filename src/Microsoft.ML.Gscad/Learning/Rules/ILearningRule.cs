namespace Microsoft.ML.Gscad.Learning;

/// <summary>What one method does in an iteration of the learning loop. All that it remembers is in the state.</summary>
internal interface ILearningRule
{
    /// <summary>How many rows <see cref="RowSubset.FirstRows"/> holds at least.</summary>
    int FirstRowCount { get; }

    /// <summary>A start that is sampled from the rows takes at most one row in this many.</summary>
    int RowsPerSampledAtom => 1;

    /// <summary>Whether it looks for true atoms, so that a search for fewer of them may do better.</summary>
    bool SeeksTrueAtoms => false;

    /// <summary>Null if every iteration must code all of its rows.</summary>
    IterationShortcuts? CreateShortcuts(TrainingRows rows) => null;

    /// <summary>How firmly an earlier model's rows hold its atoms, where 1 is as if they were still there.</summary>
    double EarlierRowWeight(LearningState state) => 1;

    /// <summary>Sets up the state of a fresh run.</summary>
    void Begin(LearningState state);

    /// <summary>Says how the next pass codes the rows, and what it measures.</summary>
    IterationRequest Plan(LearningState state);

    /// <summary>Moves the state on by one iteration, and returns the objective that the statistics show.</summary>
    double Advance(LearningState state, IterationRequest request, IterationStatistics statistics);

    /// <summary>The coder that follows from training.</summary>
    SparseCoder FinalCoder(LearningState state);

    /// <summary>The noise level behind that coder: the given one, or what the codes leave unexplained.</summary>
    double Noise(LearningState state, IterationTotals finalPass);
}
