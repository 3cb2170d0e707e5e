namespace Microsoft.ML.Gscad.Learning;

/// <summary>Makes the rule for one fit. The caller of the learner chooses it, since only the caller knows what the rows are.</summary>
internal delegate ILearningRule RuleFactory(LearningProblem problem);
