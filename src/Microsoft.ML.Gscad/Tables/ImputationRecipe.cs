using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>A model that imputes as well as it can, even if no training row lacks a value.</summary>
internal static class ImputationRecipe
{
    /// <inheritdoc cref="DictionaryRecipe.Learn"/>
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

        LearningProblem? problem = data.Sample.Count > 0 ? stages.EvenNoise(coder) : null;
        LearnedModel model = problem is null
            ? DictionaryLearner.FlatModel(data, options)
            : stages.Search(problem, PriorFit.Of(problem, data.Sample));
        return stages.WithImputer(model, ImputerLearner.MostColumns);
    }
}
