namespace Microsoft.ML.Gscad.Supervised;

/// <summary>What stays fixed through one supervised fit.</summary>
/// <param name="Rows">In random order.</param>
/// <param name="Length">The dimension of the feature vector.</param>
/// <param name="Folds">To choose a model by. There is at least one.</param>
/// <param name="Plan">How to train.</param>
internal sealed record SupervisedProblem(LabelledRow[] Rows, int Length, RowFold[] Folds, TrainingPlan Plan);
