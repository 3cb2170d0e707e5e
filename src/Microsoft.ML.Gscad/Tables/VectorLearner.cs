using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Learns the model of a vector column: its preprocessing, its atoms, and the Gaussian prior that denoises with them.</summary>
/// <param name="data">The rows.</param>
/// <param name="options">Validated.</param>
internal sealed class VectorLearner(TrainingData data, GscadLearningOptions options)
{
    /// <summary>Noise takes some of a non-negative signal below zero; centring takes half.</summary>
    private const double MostNegativeFraction = 0.4;

    public ModelPurpose Purpose { get; init; } = new();

    /// <summary>A model to continue from.</summary>
    public LearnedModel? Earlier { get; init; }

    public FitCheckpoint? Checkpoint { get; init; }

    /// <summary>Whether the rows are patches or windows, whose missing values need no Gaussian mixture.</summary>
    public bool ForPatches { get; init; }

    /// <summary>A bound on the noise from outside the rows' spectrum, in which a few equally strong components pass for noise.</summary>
    public double LargestNoise { get; init; } = double.PositiveInfinity;

    private PreprocessingChoice Choice => field ??= new PreprocessingChoice(data.Sample, options, Purpose);

    public static RuleFactory RuleOf(GscadMethod method) =>
        method == GscadMethod.Paper ? PaperRule.Factory : AdaptiveRule.Factory;

    public LearnedModel Learn(RuleFactory createRule)
    {
        if (data.Sample.Count == 0)
            return Earlier is null
                ? WithImputer(DictionaryLearner.FlatModel(data, options))
                : throw data.NothingToLearn();

        CheckSigns();
        LearningProblem problem = Problem();
        PriorFit? priorFit = Earlier is null
            ? PriorFit.Of(problem, data.Sample, LargestNoise, isRough: Purpose.ForFeatures)
            : null;
        LearningState? found = priorFit is null ? null : QuickSearch(problem, priorFit);
        var learner = new DictionaryLearner(data, problem, createRule, Checkpoint, found);
        learner.Run();
        if (found is null && priorFit?.ClearRank is int rank)
            learner.TryOneAtomPerDimension(rank);

        LearnedModel model = WithImputer(Assessed(problem, learner.Finish(), priorFit));
        return Purpose.ForFeatures ? FeatureLearning.WithCoder(model, problem, data.Sample, Purpose.Coder) : model;
    }

    /// <summary>For wide rows, a search on a simpler form of them, which the real rows then finish. Null if none suits.</summary>
    private LearningState? QuickSearch(LearningProblem problem, PriorFit priorFit)
    {
        bool isWide = data.SignalLength >= SpanLearning.NarrowestRow && data.Sample.Count > 2 * SpanLearning.Dimensions;
        if (!isWide || Checkpoint is not null || options.Method != GscadMethod.Adaptive)
            return null;

        // Rows that lie in a clear subspace may have true atoms, which need the exact search.
        if (
            SpanLearning.Suits(options, Purpose, data.SignalLength)
            && priorFit.ClearRank is null or > SpanLearning.Dimensions
        )
            return SpanLearning.Search(problem, data.Sample, priorFit.LeadingDirections(SpanLearning.Dimensions));
        if (
            problem.ReadsPastSample
            || priorFit.ClearRank < Spectrum.DirectionLimit(data.SignalLength)
            || priorFit.WellCompletedRows() is not float[] rows
        )
            return null;

        // A complete row is coded from the atoms' products alone, many times faster than one with missing values.
        var completed = TrainingData.Read(rows, data.SignalLength, options);
        LearningProblem whole = problem with { SampleRows = completed.Sample.Count };
        var search = new Search(whole, new AdaptiveRule(whole), completed.Source, data.Name, completed.Sample);
        search.CheckMemory();
        LearningState state = search.Begin();
        search.Run(state, () => options.Progress?.Report(state.History[^1]));
        AdaptiveRule.PolishAgain(state);
        return state;
    }

    private void CheckSigns()
    {
        if (options.NonNegative && data.Sample.NegativeFraction() > MostNegativeFraction)
            throw new InvalidOperationException(
                $"{data.Name} lies about as much below zero as above it, or more, so {nameof(options.NonNegative)} atoms cannot add up to it. "
                    + "Give the values before any centring, or leave the option unset."
            );
    }

    private LearningProblem Problem()
    {
        if (Earlier is not null)
            return data.Problem(options, Earlier.Preprocessing, Earlier) with
            {
                Scaling = Earlier.Summary?.Scaling ?? GscadScaling.None,
            };

        GscadScaling scaling = Checkpoint?.Stored is { } run
            ? new StoredScaling(data.Sample, options, Choice).Of(run)
            : Choice.ChooseScaling();
        LearningProblem problem = data.Problem(options, Choice.For(scaling)) with { Scaling = scaling };
        if (!Purpose.ForFeatures)
            return problem;

        // Release 1.1 took a given minimum of 1 for none, and its checkpoints must resume that way.
        LearningProblem floored = problem with { Options = FeatureLearning.WithEnoughAtoms(options, data.Sample) };
        return options.GivenMinimumAtomCount is null || Checkpoint?.WasMadeFor(floored) == true ? floored : problem;
    }

    private LearnedModel WithImputer(LearnedModel model)
    {
        var learner = new ImputerLearner(data, options.Seed ?? 0);
        if (Earlier is not null)
            return model with { Imputer = Earlier.Imputer is null ? null : learner.Continue(Earlier.Imputer) };

        if (ForPatches)
            return model with { Imputer = learner.LearnCommonRange() };

        // Where rows are truly sparse, or samples of one signal, the atoms and the Gaussian prior impute better than a mixture.
        bool isSparse = model is { Summary.Structure: GscadStructure.Sparse, Denoiser.AtomWeight: 1 };
        bool isSignal = data.Sample.Count > 0 && Choice.Columns.IsOneSignal;
        return model with
        {
            Imputer =
                isSparse || isSignal
                    ? learner.LearnGuard()
                    : learner.LearnForTable(isWanted: Purpose.ForFeatures || Purpose.ForImputation),
        };
    }

    private LearnedModel Assessed(LearningProblem problem, LearnedAtoms atoms, PriorFit? priorFit)
    {
        var assessment = Assessment.Of(problem, data.Sample, priorFit, atoms, Purpose);
        double noise = options.NoiseStandardDeviation ?? assessment.Noise * problem.Preprocessing.TypicalScale;
        return atoms.Model with
        {
            Summary = atoms.Model.Summary!.With(noise, assessment.Structure, problem.Scaling),
            Denoiser = assessment.Denoiser,
        };
    }
}
