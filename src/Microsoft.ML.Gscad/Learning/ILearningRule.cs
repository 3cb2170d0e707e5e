namespace Microsoft.ML.Gscad.Learning;

/// <summary>What one method does in a round of the learning loop.</summary>
internal interface ILearningRule
{
    void Begin(LearningState state);

    RoundRequest Plan(LearningState state);

    /// <summary>Moves the state on by one round, and returns the objective that the statistics show.</summary>
    double Advance(LearningState state, RoundRequest request, RoundStatistics statistics);

    /// <summary>The coder that follows from training.</summary>
    SparseCoder FinalCoder(LearningState state);

    double Noise(LearningState state, RoundTotals finalPass);
}
