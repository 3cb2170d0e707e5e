namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Decides on held-out rows how much of a network is added to its linear model, and builds the model from all the rows.</summary>
internal sealed class ModelChoice(SupervisedProblem problem, NetworkTrials trials)
{
    /// <summary>In nats. The largest is taken whose held-out error is as good as the lowest.</summary>
    private static readonly double[] Cuts = [0.03, 0.3, 2];

    /// <summary>The network's share of the scores. A linear model and a network err differently, so a mixture often beats both.</summary>
    private static readonly float[] NetworkShares = [1, 0.75f, 0.5f, 0.25f];

    /// <summary>A linear model alone drops its entries under the first of these fractions of the largest that costs it nothing.</summary>
    private static readonly float[] SmallEntryFractions = [0.15f, 0.05f, 0.01f];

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
        SupervisedModel model = mixed.Beats(bestLinear.Scores, ToleratedErrors)
            ? WithAtoms(trial, share)
            : Linear(bestLinear);
        return model with { Strength = trial.Setup.Strength };
    }

    private static (float Share, HeldOutScores Scores) Mix(LinearFit linear, HeldOutScores network) =>
        NetworkShares
            .Select(share => (Share: share, Scores: linear.Scores.Toward(network, share)))
            .MinBy(mixture => mixture.Scores.Error);

    private SupervisedModel Linear(LinearFit linear)
    {
        HeldOutScores Score(Func<int, SupervisedModel> ofFold) =>
            HeldOutScores.Join([
                .. problem.Folds.Select((fold, index) => HeldOutScores.Of(ofFold(index), fold.HeldOut)),
            ]);

        if (
            !(
                linear.Scores.Error
                < Score(fold =>
                    SupervisedModel.Constant(problem.Folds[fold].Training, problem.Length, linear.Targets)
                ).Error
            )
        )
            return SupervisedModel.Constant(problem.Rows, problem.Length, linear.Targets);

        (float fraction, HeldOutScores scores) = SmallEntryFractions
            .Select(fraction =>
                (Fraction: fraction, Scores: Score(fold => WithoutSmallEntries(linear.FoldModels[fold], fraction)))
            )
            .FirstOrDefault(smaller => !linear.Scores.Beats(smaller.Scores, standardErrors: 0), (0, linear.Scores));
        return ModelSums.Of((WithoutSmallEntries(linear.Refit(problem), fraction), (float)scores.CalibratingFactor()));
    }

    private static SupervisedModel WithoutSmallEntries(SupervisedModel linear, float fraction)
    {
        float least = fraction * Vectors.Peak(linear.Entries);
        float[] entries = Array.ConvertAll(linear.Entries, entry => Math.Abs(entry) < least ? 0 : entry);
        return new(linear.Length, linear.Targets, linear.Columns, entries, linear.Biases, Outputs: []);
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
