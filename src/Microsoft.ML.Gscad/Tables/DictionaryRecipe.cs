using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Atoms for the codes of rows, and the Gaussian prior that denoises with them.</summary>
internal static class DictionaryRecipe
{
    /// <param name="data">The rows.</param>
    /// <param name="options">Validated.</param>
    /// <param name="coder">The coder that the model will use, if the user chose one.</param>
    /// <param name="earlier">A model to continue from.</param>
    public static LearnedModel Learn(
        TrainingData data,
        GscadLearningOptions options,
        SparseCoder? coder,
        LearnedModel? earlier
    )
    {
        var stages = new RowStages(data, options, FitCheckpoint.Of(data, CheckpointKind.OfRows));
        if (earlier is not null)
            return stages.Continue(earlier);
        if (data.Sample.Count == 0)
            return stages.WithImputer(DictionaryLearner.FlatModel(data, options), ImputerLearner.FewColumns);

        if (options is { Method: GscadMethod.Adaptive, FixesSize: true })
            stages.Rule = ApproximationRule.After(AdaptiveRule.Factory, data.Sample);
        LearningProblem problem = stages.EvenNoise(coder);
        return stages.WithImputer(stages.Search(problem, PriorFit.Of(problem, data.Sample)), ImputerLearner.FewColumns);
    }
}
