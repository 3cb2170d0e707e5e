using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>The stages that lead from sampled rows to a model. A recipe calls those that its task needs.</summary>
/// <param name="data">The rows.</param>
/// <param name="options">Validated.</param>
/// <param name="checkpoint">Where the search is resumed from and saved; null for nowhere.</param>
internal sealed class RowStages(TrainingData data, GscadLearningOptions options, FitCheckpoint? checkpoint = null)
{
    /// <summary>Narrower rows gain little time from a first search on a simpler form of them.</summary>
    public const int NarrowestWideRow = 512;

    private const int FewestWideRows = 128;

    /// <summary>Noise takes some of a non-negative signal below zero; centring takes half.</summary>
    private const double MostNegativeFraction = 0.4;

    public PreprocessingChoice Choice => field ??= new PreprocessingChoice(data.Sample, options);

    public ImputerLearner Imputers => new(data, options.Seed ?? 0);

    public RuleFactory Rule { get; set; } =
        options.Method == GscadMethod.Paper ? PaperRule.Factory : AdaptiveRule.Factory;

    public bool AllowsQuickSearch =>
        data.SignalLength >= NarrowestWideRow
        && data.Sample.Count > FewestWideRows
        && checkpoint is null
        && options.Method == GscadMethod.Adaptive;

    /// <summary>A resumed search keeps the scaling that it began with. Before format 3, a checkpoint said only whether there was one.</summary>
    public GscadScaling Scaling(Func<GscadScaling> suggest, Func<Checkpoint.StoredRun, GscadScaling>? recover = null) =>
        checkpoint?.Stored switch
        {
            null => Choice.ChooseScaling(suggest),
            { Scaling: not GscadScaling.Automatic } run => run.Scaling,
            _ when options.Scaling != GscadScaling.Automatic => options.Scaling,
            var run => recover?.Invoke(run) ?? (run.IsScaled ? GscadScaling.Columns : GscadScaling.None),
        };

    /// <summary>The rows with one noise level, as codes and denoising assume. A coder whose settings are in the data's units keeps those.</summary>
    public LearningProblem EvenNoise(SparseCoder? coder = null)
    {
        GscadScaling scaling = Scaling(() =>
            coder is { HasUnits: true } ? GscadScaling.None : Choice.Columns.ForCodes()
        );
        return data.Problem(options, Choice.Centring(scaling)) with { Scaling = scaling };
    }

    /// <summary>Searches for the atoms, and joins them with the prior into a model that denoises.</summary>
    /// <param name="problem">What to learn.</param>
    /// <param name="prior">Null if the rows are too few for one, or if an earlier model has it.</param>
    /// <param name="start">The result of a first search on a simpler form of the rows.</param>
    public LearnedModel Search(LearningProblem problem, PriorFit? prior, LearningState? start = null)
    {
        if (options.NonNegative && data.Sample.NegativeFraction() > MostNegativeFraction)
            throw new InvalidOperationException(
                $"{data.Name} lies about as much below zero as above it, or more, so {nameof(options.NonNegative)} atoms cannot add up to it. "
                    + "Give the values before any centring, or leave the option unset."
            );

        start ??= prior is null ? null : SearchCompletedRows(problem, prior);
        var learner = new DictionaryLearner(data, problem, Rule, checkpoint, start);
        learner.Run();
        if (start is null && prior is not null)
            learner.TryOneAtomPerDimension(prior.ClearRank);

        LearnedAtoms atoms = learner.Finish();
        (Denoiser? denoiser, double noise, GscadStructure structure) = Assessment.Of(
            problem,
            data.Sample,
            prior,
            atoms
        );
        noise = options.NoiseStandardDeviation ?? noise * problem.Preprocessing.TypicalScale;
        return atoms.Model with
        {
            Summary = atoms.Model.Summary!.With(noise, structure, problem.Scaling),
            Denoiser = denoiser,
        };
    }

    /// <summary>Moves an earlier model on with these rows, in its own preprocessing.</summary>
    public LearnedModel Continue(LearnedModel earlier)
    {
        if (data.Sample.Count == 0)
            throw data.NothingToLearn();

        LearningProblem problem = data.Problem(options, earlier.Preprocessing, earlier) with
        {
            Scaling = earlier.Summary?.Scaling ?? GscadScaling.None,
        };
        if (options.Method == GscadMethod.Adaptive)
            Rule = ContinuationRule.Factory(data.Sample);
        return Search(problem, prior: null) with
        {
            Imputer = earlier.Imputer is null ? null : Imputers.Continue(earlier.Imputer),
        };
    }

    /// <summary>Where rows are truly sparse, or samples of one signal, the atoms and the Gaussian prior impute better than a mixture.</summary>
    public LearnedModel WithImputer(LearnedModel model, int mostColumnsForMixtures)
    {
        bool isSparse = model is { Summary.Structure: GscadStructure.Sparse, Denoiser.AtomWeight: 1 };
        bool isSignal = data.Sample.Count > 0 && Choice.Columns.IsOneSignal;
        return model with
        {
            Imputer = isSparse || isSignal ? Imputers.LearnGuard() : Imputers.LearnForTable(mostColumnsForMixtures),
        };
    }

    /// <summary>A complete row is coded from the atoms' products alone, many times faster than one with missing values.</summary>
    private LearningState? SearchCompletedRows(LearningProblem problem, PriorFit prior)
    {
        // Rows that lie in a clear subspace may have true atoms, which need the exact search.
        bool needsRealRows =
            !AllowsQuickSearch
            || problem.ReadsPastSample
            || prior.ClearRank < Spectrum.DirectionLimit(data.SignalLength);
        if (needsRealRows || prior.WellCompletedRows() is not float[] rows)
            return null;

        var completed = TrainingData.Read(rows, data.SignalLength, options);
        LearningProblem whole = problem with { SampleRows = completed.Sample.Count };
        var search = new Search(whole, new AdaptiveRule(whole), completed.Source, data.Name, completed.Sample);
        search.CheckMemory();
        LearningState state = search.Begin();
        search.Run(state, () => options.Progress?.Report(state.History[^1]));
        AdaptiveRule.RepeatFinalIterations(state);
        return state;
    }
}
