using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Learns the model of a vector column: its preprocessing, its atoms, and the Gaussian prior that denoises with them.</summary>
/// <param name="data">The rows.</param>
/// <param name="options">Validated.</param>
internal sealed class VectorLearner(TrainingData data, GscadLearningOptions options)
{
    /// <summary>Noise takes some of a non-negative signal below zero; centring takes half.</summary>
    private const double MostNegativeShare = 0.4;

    public ModelPurpose Purpose { get; init; } = new();

    /// <summary>A model to continue from.</summary>
    public LearnedModel? Earlier { get; init; }

    public FitCheckpoint? Checkpoint { get; init; }

    public static RuleFactory RuleOf(GscadMethod method) =>
        method == GscadMethod.Paper ? PaperRule.Factory : AdaptiveRule.Factory;

    public LearnedModel Learn(RuleFactory createRule)
    {
        if (data.Sample.Count == 0)
            return Earlier is null ? DictionaryLearner.FlatModel(data, options) : throw data.NothingToLearn();

        CheckSigns();
        LearningProblem problem = Problem();
        var learner = new DictionaryLearner(data, problem, createRule, Checkpoint);
        learner.Run();

        BackgroundFit? prior = Earlier is null ? BackgroundFit.Of(problem, data.Sample) : null;
        if (prior?.ClearRank is int rank)
            learner.TryOneAtomPerDimension(rank);

        LearnedModel model = Assessed(problem, learner.Finish(), prior);
        return Purpose.ForFeatures ? FeatureLearning.WithCoder(model, problem, data.Sample, Purpose.Coder) : model;
    }

    private void CheckSigns()
    {
        if (options.NonNegative && data.Sample.NegativeShare() > MostNegativeShare)
            throw new InvalidOperationException(
                $"{data.Name} lies about as much below zero as above it, or more, so {nameof(options.NonNegative)} atoms cannot add up to it. "
                    + "Give the values before any centring, or leave the option unset."
            );
    }

    private LearningProblem Problem()
    {
        if (Earlier is not null)
            return data.Problem(options, Earlier.Preprocessing, Earlier);

        var choice = new PreprocessingChoice(data.Sample, options, Purpose);
        Preprocessing preprocessing = choice.Choose(mayScale: Checkpoint?.AllowsScaling ?? true);
        GscadLearningOptions sized = Purpose.ForFeatures
            ? FeatureLearning.WithEnoughAtoms(options, data.Sample)
            : options;
        return data.Problem(sized, preprocessing);
    }

    private LearnedModel Assessed(LearningProblem problem, LearnedAtoms atoms, BackgroundFit? prior)
    {
        var assessment = Assessment.Of(problem, data.Sample, prior, atoms, Purpose);
        double noise = options.NoiseStandardDeviation ?? assessment.Noise * problem.Preprocessing.TypicalScale;
        return atoms.Model with
        {
            Summary = atoms.Model.Summary!.With(noise, assessment.Structure),
            Denoiser = assessment.Denoiser,
        };
    }
}
