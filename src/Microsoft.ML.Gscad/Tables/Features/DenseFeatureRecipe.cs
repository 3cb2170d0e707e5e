using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Atoms whose codes are a classifier's features: more of them, on standardised columns, with a Lasso.</summary>
internal static class DenseFeatureRecipe
{
    /// <inheritdoc cref="DictionaryRecipe.Learn"/>
    public static LearnedModel Learn(
        TrainingData data,
        GscadLearningOptions options,
        SparseCoder? coder,
        LearnedModel? earlier
    )
    {
        var checkpoint = FitCheckpoint.Of(data, CheckpointKind.OfFeatures);
        var stages = new RowStages(data, options, checkpoint);
        if (earlier is not null)
            return RowFeatureModel.Of(
                stages.Continue(earlier),
                data.Sample,
                options,
                coder,
                earlier as RowFeatureModel
            );
        if (data.Sample.Count == 0)
            return stages.WithImputer(DictionaryLearner.FlatModel(data, options), ImputerLearner.MostColumns);

        // Release 1.1 took a given minimum of 1 for none, and its checkpoints must resume that way.
        LearningProblem given = Standardised(stages, data, options);
        LearningProblem floored = given with { Options = RowFeatureModel.WithEnoughAtoms(options, data.Sample) };
        LearningProblem problem =
            options.GivenMinimumAtomCount is null || checkpoint?.WasMadeFor(floored) == true ? floored : given;

        var prior = PriorFit.Of(problem, data.Sample, refiningSteps: 1);
        bool usesSpan = stages.AllowsQuickSearch && SpanLearning.Suits(options, coder);
        LearnedModel model = stages.Search(
            problem,
            prior,
            usesSpan ? SpanLearning.Search(problem, data.Sample, prior) : null
        );

        // These atoms are not pruned to what describes the rows, and so do not tell their structure.
        if (model.Summary is { TrainingRowCount: >= Assessment.FewestRows } summary && prior is not null)
            model = model with
            {
                Summary = summary.With(summary.NoiseStandardDeviation, GscadStructure.Unknown, summary.Scaling),
            };
        return RowFeatureModel.Of(stages.WithImputer(model, ImputerLearner.MostColumns), data.Sample, options, coder);
    }

    /// <summary>Rows get a typical norm of 1 about the columns' means, unless the options ask for something else.</summary>
    private static LearningProblem Standardised(RowStages stages, TrainingData data, GscadLearningOptions options)
    {
        PreprocessingChoice choice = stages.Choice;
        GscadScaling FromAtoms(Checkpoint.StoredRun run) =>
            choice.ChooseScaling(() => StoredScaling.Of(run.State.Dictionary, data.Sample, choice));
        bool standardises = options is { Method: GscadMethod.Adaptive, Centering: not GscadCentering.SignalMean };
        GscadScaling scaling = stages.Scaling(choice.Columns.ForDistances, standardises ? FromAtoms : null);
        Preprocessing preprocessing = standardises ? choice.Standardising(scaling) : choice.Centring(scaling);
        bool keepsUnits = options.Scaling == GscadScaling.None;
        return data.Problem(options, keepsUnits ? preprocessing with { Scales = [] } : preprocessing) with
        {
            Scaling = scaling,
        };
    }
}
