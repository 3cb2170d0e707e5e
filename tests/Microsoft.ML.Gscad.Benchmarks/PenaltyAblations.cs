using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The supervised trainers with the GSCAD penalty replaced. The search for the strength and the removal of small entries stay.</summary>
internal static class PenaltyAblations
{
    private const int InitialAtoms = 128;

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
        float[] classes = [.. set.Train.Labels.Distinct().Order()];
        LabelKind kind =
            isRegression ? LabelKind.Value
            : classes.Length == 2 ? LabelKind.Binary
            : LabelKind.Multiclass;
        var sampler = new RowSampler(seed);
        foreach ((int row, float label) in set.Train.Labels.Index())
            sampler.Add(
                set.Train.Row(row),
                [],
                isDense: true,
                isRegression ? label : Array.IndexOf(classes, label),
                weight: 1
            );

        LabelledRow[] rows = sampler.Finish();
        var plan = new TrainingPlan(InitialAtoms, seed, new Workers(null)) { Shrink = step };
        SupervisedModel model = SupervisedRecipe.Learn(rows, set.Train.Length, kind, classes.Length, plan).Model;
        var scorer = new SupervisedScorer(model);
        float Error(float label, int row)
        {
            scorer.Load(set.Test.Row(row), []);
            return label
                - kind switch
                {
                    LabelKind.Value => scorer.Score(0),
                    LabelKind.Binary => classes[scorer.Score(0) > 0 ? 1 : 0],
                    _ => classes[Enumerable.Range(0, classes.Length).MaxBy(scorer.Score)],
                };
        }

        float[] errors = [.. set.Test.Labels.Select(Error)];
        double variance = MathNet.Numerics.Statistics.Statistics.PopulationVariance(set.Test.Labels);
        return (
            isRegression
                ? 1 - errors.Average(error => (double)error * error) / variance
                : errors.Average(error => error == 0 ? 100.0 : 0),
            model.AtomCount
        );
    }
}
