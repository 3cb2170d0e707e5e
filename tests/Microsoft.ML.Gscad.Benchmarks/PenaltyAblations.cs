using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The supervised trainers with the GSCAD penalty replaced. The search for the strength and the removal of small entries stay.</summary>
internal static class PenaltyAblations
{
    /// <summary>Gives L1 about the slope that the GSCAD penalty has at zero in an atom with a few large entries.</summary>
    private const double L1Weight = 0.25;

    public static void Run(string folder, int seeds)
    {
        (string Name, ProximalStep Step)[] penalties =
        [
            ("GSCAD", TrainingPlan.GscadStep),
            ("L1", SoftThreshold),
            ("none", (entries, _) => entries.ContainsAnyExcept(0)),
        ];
        Header("penalty", "accuracy", "median atoms", "R²", "median atoms");
        foreach ((string name, ProximalStep step) in penalties)
        {
            IEnumerable<object> Cells(string prefix)
            {
                (double Quality, int AtomCount)[] fits =
                [
                    .. SplitSet
                        .ReadAll(folder, prefix)
                        .SelectMany(set =>
                            Enumerable.Range(1, seeds).Select(seed => Fit(set, prefix == "value-", step, seed))
                        ),
                ];
                return [$"{fits.Average(fit => fit.Quality):G4}", Median(fits.Select(fit => (double)fit.AtomCount))];
            }

            Row([name, .. Cells("class-"), .. Cells("value-")]);
        }
    }

    private static bool SoftThreshold(Span<float> entries, double step)
    {
        foreach (ref float entry in entries)
            entry = MathF.CopySign(Math.Max(Math.Abs(entry) - (float)(L1Weight * step), 0), entry);
        return entries.ContainsAnyExcept(0);
    }

    private static (double Quality, int AtomCount) Fit(SplitSet set, bool isRegression, ProximalStep step, int seed)
    {
        var task = SupervisedTask.Of(set, isRegression, seed);
        ITransformer model = task.Fit("Gscad", new() { Shrink = step });
        return (task.Evaluate(model).Quality, SupervisedTask.AtomCount(model));
    }
}
