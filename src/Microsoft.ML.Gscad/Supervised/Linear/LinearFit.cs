namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Ridge, logistic or Poisson regression, with the penalty that held-out rows choose.</summary>
/// <param name="Columns">Its inputs.</param>
/// <param name="PathLength">How many penalties were solved for, in falling order, to reach the chosen one.</param>
/// <param name="FoldModels">For each fold, the model of its training rows.</param>
/// <param name="Scores">Their held-out scores.</param>
internal sealed record LinearFit(
    InputColumn[] Columns,
    int PathLength,
    SupervisedModel[] FoldModels,
    HeldOutScores Scores
)
{
    /// <summary>The first penalty, for each row. It leaves the model nearly constant.</summary>
    private const double FirstPenalty = 10;
    private const double PenaltyRatio = 3;

    /// <summary>The last penalty, as a fraction of one row's energy or of the weakest direction's, whichever is less.</summary>
    private const double LastPenaltyFraction = 0.01;

    /// <summary>Denser inputs, and few of them, are rotated.</summary>
    private const double LeastDenseFraction = 0.05;
    private const int FewestSparseColumns = 256;
    private const long MostDenseValues = 1L << 26;

    /// <summary>The entries under the first of these fractions of the largest are dropped, if that costs nothing on held-out rows.</summary>
    private static readonly float[] SmallEntryFractions = [0.4f, 0.15f, 0.05f, 0.01f];

    private float SmallEntryFraction { get; init; }

    public Targets Targets => Scores.Targets;

    /// <summary>One fit for each candidate.</summary>
    public static LinearFit[] Choose((InputColumn[] Columns, Targets Targets)[] candidates, SupervisedProblem problem)
    {
        RowFold[] folds = problem.Folds;
        List<(SupervisedModel Model, HeldOutScores Scores)>[] paths = problem.Plan.Workers.Map(
            candidates.Length * folds.Length,
            job =>
            {
                (InputColumn[] columns, Targets targets) = candidates[job / folds.Length];
                return CheckedPath(folds[job % folds.Length], columns, targets, problem);
            }
        );

        return
        [
            .. paths
                .Chunk(folds.Length)
                .Zip(candidates, (ofFolds, candidate) => Best(ofFolds, candidate.Columns).Pruned(folds)),
        ];
    }

    /// <summary>The same fit on all the rows.</summary>
    public SupervisedModel Refit(SupervisedProblem problem) =>
        WithoutSmallEntries(
            Path(problem.Rows, Columns, Targets, problem).Take(PathLength).Last().Model,
            SmallEntryFraction
        );

    private LinearFit Pruned(RowFold[] folds)
    {
        LinearFit At(float fraction)
        {
            SupervisedModel[] models = Array.ConvertAll(FoldModels, model => WithoutSmallEntries(model, fraction));
            HeldOutScores scores = HeldOutScores.Join([
                .. models.Zip(folds, (model, fold) => HeldOutScores.Of(model, fold.HeldOut)),
            ]);
            return this with { FoldModels = models, Scores = scores, SmallEntryFraction = fraction };
        }

        return SmallEntryFractions
            .Select(At)
            .FirstOrDefault(smaller => !Scores.Beats(smaller.Scores, standardErrors: 0), this);
    }

    private static SupervisedModel WithoutSmallEntries(SupervisedModel linear, float fraction)
    {
        float least = fraction * Vectors.Peak(linear.Entries);
        float[] entries = Array.ConvertAll(linear.Entries, entry => Math.Abs(entry) < least ? 0 : entry);
        return new(linear.Length, linear.Targets, linear.Columns, entries, linear.Biases, Outputs: []);
    }

    private static LinearFit Best(List<(SupervisedModel Model, HeldOutScores Scores)>[] paths, InputColumn[] columns)
    {
        (SupervisedModel Model, HeldOutScores Scores)[] At(int step) =>
            Array.ConvertAll(paths, path => path[Math.Min(step, path.Count - 1)]);

        int best = Enumerable
            .Range(0, paths.Max(path => path.Count))
            .MinBy(step => At(step).Sum(fold => fold.Scores.Loss));
        return new(
            columns,
            best + 1,
            [.. At(best).Select(fold => fold.Model)],
            HeldOutScores.Join(At(best).Select(fold => fold.Scores))
        );
    }

    /// <summary>Ends after two steps that did not help, once the penalty hides no direction.</summary>
    private static List<(SupervisedModel, HeldOutScores)> CheckedPath(
        RowFold fold,
        InputColumn[] columns,
        Targets targets,
        SupervisedProblem problem
    )
    {
        List<(SupervisedModel Model, HeldOutScores Scores)> path = [];
        foreach ((SupervisedModel model, bool hidesDirections) in Path(fold.Training, columns, targets, problem))
        {
            path.Add((model, HeldOutScores.Of(model, fold.HeldOut)));
            if (
                !hidesDirections
                && path is [.., var third, var second, var last]
                && third.Scores.Error <= Math.Min(second.Scores.Error, last.Scores.Error)
            )
                break;
        }

        return path;
    }

    private static IEnumerable<(SupervisedModel Model, bool HidesDirections)> Path(
        LabelledRow[] rows,
        InputColumn[] columns,
        Targets targets,
        SupervisedProblem problem
    )
    {
        Workers workers = problem.Plan.Workers;
        ILinearInputs inputs = AreRotated(rows, columns.Length)
            ? new RotatedInputs(rows, columns, workers)
            : new SparseInputs(rows, columns);
        var solver = new LinearSolver(inputs, rows, targets);
        double weakest = inputs.WeakestEnergy;
        double last = LastPenaltyFraction * (weakest > 0 ? Math.Min(weakest, 1) : 1);
        for (double penalty = FirstPenalty * problem.Rows.Length; penalty >= last; penalty /= PenaltyRatio)
        {
            solver.Solve((float)penalty, workers);
            (float[] Entries, float Bias)[] units =
            [
                .. Enumerable.Range(0, targets.ScoreCount).Select(solver.Solution),
            ];
            float[] entries = [.. units.SelectMany(unit => unit.Entries)];
            var model = new SupervisedModel(
                problem.Length,
                targets,
                columns,
                entries,
                Array.ConvertAll(units, unit => unit.Bias),
                Outputs: []
            );
            yield return (model, penalty > weakest);
        }
    }

    private static bool AreRotated(LabelledRow[] rows, int columnCount) =>
        Math.Min(rows.Length, columnCount) <= RotatedInputs.MostDirections
        && (long)rows.Length * columnCount <= MostDenseValues
        && (
            columnCount < FewestSparseColumns
            || rows.Average(row => row.Values.Length) > LeastDenseFraction * columnCount
        );
}
