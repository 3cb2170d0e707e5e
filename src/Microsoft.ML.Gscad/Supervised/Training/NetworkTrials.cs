using System.Collections.Concurrent;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Trains networks on the folds and on all the rows. It does each piece of work once.</summary>
internal sealed class NetworkTrials(SupervisedProblem problem)
{
    // A fit takes this many epochs, within bounds on its steps.
    private const double Epochs = 53;
    private const int FewestStepsForValues = 500;
    private const int FewestStepsForClasses = 300;
    private const int MostSteps = 20_000;

    /// <summary>The last fit has a third more rows than a fold's, and takes about as many epochs.</summary>
    private const double FinalStepRatio = 1.3;

    private readonly Dictionary<NetworkSetup, NetworkTrial> _trials = [];
    private readonly ConcurrentDictionary<(NetworkSetup, int Fold), Lazy<Batches>> _batches = [];
    private int _stagesDone;

    private TrainingPlan Plan => problem.Plan;

    private int FoldCount => problem.Folds.Length;

    public NetworkTrial[] Run(params NetworkSetup[] setups)
    {
        NetworkSetup[] untried = [.. setups.Distinct().Where(setup => !_trials.ContainsKey(setup))];
        var fits = new (Network Network, HeldOutScores Scores)[untried.Length * FoldCount];
        Plan.Workers.ForEach(fits.Length, job =>
        {
            (NetworkSetup setup, int fold) = (untried[job / FoldCount], job % FoldCount);
            NetworkFit fit = FitWithout(fold, setup);
            Network network = fit.Train(StepsFor(BatchesOf(setup, fold)));
            fits[job] = (network, Score(fit, network, setup, fold));
        });

        foreach (
            (NetworkSetup setup, (Network Network, HeldOutScores Scores)[] folds) in untried.Zip(fits.Chunk(FoldCount))
        )
            _trials[setup] = new(
                setup,
                [.. folds.Select(fit => fit.Network)],
                HeldOutScores.Join(folds.Select(fit => fit.Scores))
            );

        // The number of stages is not known ahead, so progress nears 1 without reaching it.
        _stagesDone++;
        Plan.Progress?.Report(_stagesDone / (_stagesDone + 2.0));
        return Array.ConvertAll(setups, setup => _trials[setup]);
    }

    /// <summary>Trains on all the rows, while the other threads score the trial's networks after each cut.</summary>
    /// <param name="trial">The chosen one.</param>
    /// <param name="linear">Its linear model, fitted on all the rows, if it needs one.</param>
    /// <param name="cuts">In nats.</param>
    /// <returns>The held-out scores for each cut, and a function from a cut to what the network adds to its start.</returns>
    public (HeldOutScores[] ByCut, Func<double, SupervisedModel> Prune) Finish(
        NetworkTrial trial,
        Lazy<SupervisedModel> linear,
        double[] cuts
    )
    {
        Func<double, SupervisedModel>? prune = null;
        var pruned = new HeldOutScores[cuts.Length * FoldCount];
        Plan.Workers.ForEach(1 + pruned.Length, job =>
        {
            if (job == 0)
                prune = TrainOnAllRows(trial.Setup, linear);
            else
                pruned[job - 1] = ScorePruned(trial, fold: (job - 1) % FoldCount, cuts[(job - 1) / FoldCount]);
        });
        return ([.. pruned.Chunk(FoldCount).Select(HeldOutScores.Join)], prune!);
    }

    private static int StepsFor(Batches batches)
    {
        int fewest = batches.Targets.Kind == LabelKind.Value ? FewestStepsForValues : FewestStepsForClasses;
        return (int)Math.Clamp(Epochs * batches.Count, fewest, MostSteps);
    }

    private static Batches Prepare(NetworkSetup setup, LabelledRow[] rows, Lazy<SupervisedModel> linear)
    {
        InputColumn[] columns = ColumnScreening.ForAtoms(setup.Linear.Columns, rows, setup.Linear.Targets);
        if (setup.ScreensInputs)
            columns = ColumnScreening.Significant(columns, rows, linear.Value);
        if (setup.UsesSteps)
            columns = StepSearch.Extend(columns, rows, linear.Value);
        return new Batches(rows, columns, setup.Linear.Targets, setup.AddsToLinear ? linear.Value : null);
    }

    private Func<double, SupervisedModel> TrainOnAllRows(NetworkSetup setup, Lazy<SupervisedModel> linear)
    {
        Batches batches = Prepare(setup, problem.Rows, linear);
        int steps = StepsFor(BatchesOf(setup, fold: 0));
        var fit = new NetworkFit(batches, setup.Strength, Plan, Plan.Seed);
        Network network = fit.Train((int)(FinalStepRatio * steps));
        return cut => fit.ToModel(fit.Pruned(network, cut, steps), problem.Length);
    }

    /// <summary>Whatever depends on the labels is chosen from the fold's training rows alone.</summary>
    private Batches BatchesOf(NetworkSetup setup, int fold) =>
        _batches
            .GetOrAdd((setup with { Strength = 0 }, fold), _ =>
                new(() => Prepare(setup, problem.Folds[fold].Training, new(setup.Linear.FoldModels[fold])))
            )
            .Value;

    private NetworkFit FitWithout(int fold, NetworkSetup setup) =>
        new(BatchesOf(setup, fold), setup.Strength, Plan, (long)SeededRandom.At(Plan.Seed, fold));

    private HeldOutScores ScorePruned(NetworkTrial trial, int fold, double cut)
    {
        NetworkFit fit = FitWithout(fold, trial.Setup);
        return Score(
            fit,
            fit.Pruned(trial.Networks[fold], cut, StepsFor(BatchesOf(trial.Setup, fold))),
            trial.Setup,
            fold
        );
    }

    private HeldOutScores Score(NetworkFit fit, Network network, NetworkSetup setup, int fold)
    {
        LabelledRow[] rows = problem.Folds[fold].HeldOut;
        float[] scores = SupervisedScorer.RawScores(fit.ToModel(network, problem.Length), rows);
        if (setup.AddsToLinear)
            TensorPrimitives.Add(scores, SupervisedScorer.RawScores(setup.Linear.FoldModels[fold], rows), scores);
        return new HeldOutScores(setup.Linear.Targets, rows, scores);
    }
}
