namespace Microsoft.ML.Gscad.Supervised;

/// <summary>From labelled rows to a model: the exact linear model, and whatever atoms held-out rows confirm.</summary>
internal static class SupervisedRecipe
{
    /// <param name="rows">At least one, in random order.</param>
    /// <param name="length">The dimension of the feature vector.</param>
    /// <param name="kind">What is predicted.</param>
    /// <param name="classCount">For a multiclass label.</param>
    /// <param name="plan">How to train.</param>
    public static (SupervisedModel Model, SupervisedFindings Findings) Learn(
        LabelledRow[] rows,
        int length,
        LabelKind kind,
        int classCount,
        TrainingPlan plan
    )
    {
        var columns = InputColumns.Measure(rows, length, plan.Workers);
        bool mayBeWild = kind == LabelKind.Value && columns.Clipped.Length > 0;
        LabelledRow[] kept = mayBeWild ? WildLabels.Remove(rows, length, columns, plan) : rows;
        var targets = Targets.Of(kind, classCount, kept);

        SupervisedModel model =
            columns.Clipped.Length == 0 || kept.All(row => row.Label == kept[0].Label)
                ? SupervisedModel.Constant(kept, length, targets)
                : Search(new SupervisedProblem(kept, length, RowFolds.ForChoosing(kept, kind), plan), columns, targets);
        plan.Progress?.Report(1);
        return (
            model,
            new SupervisedFindings(
                WildRows: kept == rows ? [] : [.. rows.ExceptBy(kept.Select(row => row.Position), row => row.Position)],
                columns
            )
        );
    }

    private static SupervisedModel Search(SupervisedProblem problem, InputColumns columns, Targets targets)
    {
        // A linear part that is not clipped extrapolates, so it comes first among equals.
        List<(InputColumn[], Targets)> candidates = [(columns.Clipped, targets)];
        if (!columns.Plain.SequenceEqual(columns.Clipped))
            candidates.Insert(0, (columns.Plain, targets));
        if (targets.AsExponential(problem.Rows) is Targets exponential)
            candidates.Add((columns.Clipped, exponential));

        LinearFit[] linear = LinearFit.Choose([.. candidates], problem);
        LinearFit best = ModelChoice.Simplest(linear, fit => fit.Scores);

        var trials = new NetworkTrials(problem);
        var search = new SetupSearch(trials, problem.Plan.Strength);
        NetworkTrial trial = ColumnScreening.AreWideAndSparse(problem.Rows, columns.Clipped)
            ? search.RunOnSparseRows(best)
            : search.Run(
                clipped: linear.Last(fit => !fit.Targets.IsExponential),
                best,
                exponential: linear.FirstOrDefault(fit => fit.Targets.IsExponential)
            );
        return new ModelChoice(problem, trials).Build(best, trial);
    }
}
