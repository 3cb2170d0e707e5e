using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Finds mistyped labels: those far outside the others, in rows for which a model of the other rows expects nothing unusual.</summary>
internal static class WildLabels
{
    /// <summary>The usual labels are all but this fraction on each side.</summary>
    private const double TailFraction = 0.05;

    /// <summary>A suspect lies this many times their range beyond them, which for normal labels is about eight standard deviations.</summary>
    private const double RangesBeyond = 2;

    /// <summary>A suspect is expected if its prediction lies this fraction of the way from the median to that limit.</summary>
    private const double ExpectedFraction = 1 / 3.0;

    /// <summary>An expected label is also at most this many times as far from the median as its prediction.</summary>
    private const double LargestSurprise = 30;

    /// <summary>Labels are alike if their distances from the median lie between the same powers of this.</summary>
    private const double AlikeRatio = 4;
    private const double LeastExpectedShare = 1 / 3.0;
    private const int FewestRows = 20;

    public static LabelledRow[] Remove(LabelledRow[] rows, int length, InputColumns columns, TrainingPlan plan)
    {
        double[] labels = Array.ConvertAll(rows, row => (double)row.Label);
        (double median, (double lowest, double highest)) = (labels.Median(), Limits(labels));
        bool IsSuspect(LabelledRow row) => row.Label < lowest || row.Label > highest;
        if (rows.Length < FewestRows || !(lowest < highest) || !rows.Any(IsSuspect))
            return rows;

        LabelledRow[] clipped = Array.ConvertAll(rows, row =>
            row with
            {
                Label = (float)Math.Clamp(row.Label, lowest, highest),
            }
        );
        Dictionary<long, float[]> predictions = HeldOutPredictions(clipped, length, columns, plan);
        bool IsExpected(LabelledRow row, double predicted)
        {
            double limit = row.Label > highest ? highest : lowest;
            double reached = (predicted - median) / (limit - median);
            bool nearsLimit = reached > 2 * ExpectedFraction;
            return nearsLimit
                || (reached > ExpectedFraction && (row.Label - median) / (predicted - median) < LargestSurprise);
        }

        // A model misses some real labels, and expects some wild ones by chance. So labels of about one size are judged together.
        HashSet<long> wild =
        [
            .. rows.Where(IsSuspect)
                .GroupBy(row => (row.Label > median, Math.Floor(Math.Log(Math.Abs(row.Label - median), AlikeRatio))))
                .Where(alike =>
                    alike.Average(row => predictions[row.Position].Any(predicted => IsExpected(row, predicted)) ? 1 : 0)
                    < LeastExpectedShare
                )
                .SelectMany(alike => alike.Select(row => row.Position)),
        ];
        return Array.FindAll(rows, row => !wild.Contains(row.Position));
    }

    /// <summary>Amounts often have a long tail, so a high one must be far out in its logarithm too.</summary>
    private static (double Lowest, double Highest) Limits(double[] labels)
    {
        (double low, double high) = (labels.Quantile(TailFraction), labels.Quantile(1 - TailFraction));
        double highest = high + RangesBeyond * (high - low);
        if (low >= 0 && high > 0)
        {
            IEnumerable<double> positive = labels.Where(label => label > 0);
            highest = Math.Max(
                highest,
                Math.Pow(positive.Quantile(1 - TailFraction), 2) / positive.Quantile(TailFraction)
            );
        }

        return (low - RangesBeyond * (high - low), highest);
    }

    /// <summary>By each row's position: those of a linear model, which extrapolates, and of a network.</summary>
    private static Dictionary<long, float[]> HeldOutPredictions(
        LabelledRow[] rows,
        int length,
        InputColumns columns,
        TrainingPlan plan
    )
    {
        var problem = new SupervisedProblem(
            rows,
            length,
            RowFolds.All(rows, LabelKind.Value),
            plan with
            {
                Progress = null,
            }
        );
        var targets = Targets.Of(LabelKind.Value, classCount: 0, rows);
        LinearFit[] linear = LinearFit.Choose([(columns.Plain, targets), (columns.Clipped, targets)], problem);
        HeldOutScores network = new NetworkTrials(problem)
            .Run(new NetworkSetup(linear[1], Strength: 1) { UsesSteps = true })[0]
            .Scores;
        return network
            .Rows.Index()
            .ToDictionary(
                row => row.Item.Position,
                row =>
                    (float[])
                        [
                            targets.ToValue(network.Scores[row.Index]),
                            targets.ToValue(linear[0].Scores.Scores[row.Index]),
                        ]
            );
    }
}
