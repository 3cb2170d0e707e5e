namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Decides on held-out rows how much of a network is added to its linear model, and builds the model from all the rows.</summary>
internal sealed class ModelChoice(SupervisedProblem problem, NetworkTrials trials)
{
    /// <summary>In nats. The largest is taken whose held-out error is as good as the lowest.</summary>
    private static readonly double[] Cuts = [0.1, 0.5, 2, 8];

    /// <summary>The network's share of the scores. A linear model and a network err differently, so a mixture often beats both.</summary>
    private static readonly float[] NetworkShares = [0.75f, 0.5f, 0.25f];

    /// <summary>A simpler model is as good unless it is beaten by this many standard errors.</summary>
    private const double ToleratedErrors = 0.5;

    /// <summary>The first candidate that no other beats.</summary>
    public static TItem Simplest<TItem>(IEnumerable<TItem> simplestFirst, Func<TItem, HeldOutScores> scoresOf)
    {
        HeldOutScores lowest = simplestFirst.Select(scoresOf).MinBy(scores => scores.Error)!;
        return simplestFirst.First(candidate => !lowest.Beats(scoresOf(candidate), ToleratedErrors));
    }

    public SupervisedModel Build(LinearFit bestLinear, NetworkTrial trial)
    {
        (float share, HeldOutScores mixed) = Mix(trial.Setup.Linear, trial.Scores);

        // A few rows can decide a squared error, but not a Brier score, so any gain counts for a classifier.
        double neededErrors = bestLinear.Targets.Kind == LabelKind.Value ? ToleratedErrors : 0;
        SupervisedModel model = mixed.Beats(bestLinear.Scores, neededErrors)
            ? WithAtoms(trial, share)
            : Linear(bestLinear);
        return model with { Strength = trial.Setup.Strength };
    }

    private static (float Share, HeldOutScores Scores) Mix(LinearFit linear, HeldOutScores network)
    {
        (float Share, HeldOutScores Scores) best = NetworkShares
            .Select(share => (Share: share, Scores: linear.Scores.Toward(network, share)))
            .MinBy(mixture => mixture.Scores.Error);

        // A mixture brings in all the linear model's columns, which a far better network should not do for a chance gain.
        return best.Scores.Beats(network, standardErrors: 2 * network.Error < linear.Scores.Error ? 2 : 0)
            ? best
            : (1, network);
    }

    private SupervisedModel Linear(LinearFit linear)
    {
        HeldOutScores[] ofConstant = Array.ConvertAll(problem.Folds, fold =>
            HeldOutScores.Of(SupervisedModel.Constant(fold.Training, problem.Length, linear.Targets), fold.HeldOut)
        );
        return linear.Scores.Error < HeldOutScores.Join(ofConstant).Error
            ? ModelSums.Of((linear.Refit(problem), (float)linear.Scores.CalibratingFactor()))
            : SupervisedModel.Constant(problem.Rows, problem.Length, linear.Targets);
    }

    private SupervisedModel WithAtoms(NetworkTrial trial, float share)
    {
        LinearFit linear = trial.Setup.Linear;
        var refitted = new Lazy<SupervisedModel>(() => linear.Refit(problem));
        (HeldOutScores[] byCut, Func<double, SupervisedModel> prune) = trials.Finish(trial, refitted, Cuts);
        (double Cut, HeldOutScores Scores)[] unmixed = [(0, trial.Scores), .. Cuts.Zip(byCut)];
        (double Cut, HeldOutScores Scores)[] candidates =
        [
            .. unmixed.Select(cut => (cut.Cut, linear.Scores.Toward(cut.Scores, share))).Reverse(),
        ];
        (double cut, HeldOutScores scores) = Simplest(candidates, candidate => candidate.Scores);

        float factor = (float)scores.CalibratingFactor();
        float linearShare = trial.Setup.AddsToLinear ? 1 : 1 - share;
        return ModelSums.Of(
            (prune(cut), factor * share),
            (linearShare > 0 ? refitted.Value : null, factor * linearShare)
        );
    }
}
