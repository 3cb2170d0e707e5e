using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The anomaly trainer on sets in which label 1 is an anomaly.</summary>
internal static class AnomalyBenchmarks
{
    /// <summary>On sets that come split, with up to 5% of anomalies among their training rows.</summary>
    public static void RunSplit(string folder)
    {
        Header(
            "set",
            "clean",
            "contaminated",
            "flagged of fresh normal rows",
            "the same with 30% missing",
            "the same after repeating each training row"
        );
        List<double[]> figures = [];
        foreach (SplitSet set in SplitSet.ReadAll(folder))
        {
            static VectorSet Normal(VectorSet rows) =>
                rows.Select(Enumerable.Range(0, rows.Count).Where(row => rows.Labels[row] == 0));
            VectorSet clean = Normal(set.Train);
            VectorSet fresh = Normal(set.Test);
            ITransformer model = Ours(clean);
            figures.Add([
                Auc(model, set.Test),
                Auc(Ours(set.Train), set.Test),
                Flagged(model, fresh),
                Flagged(model, fresh with { Values = GeneratedRows.WithMissing(fresh.Values, 0.3, seed: 1) }),
                Flagged(
                    Ours(clean.Select(Enumerable.Range(0, clean.Count).Select(row => row % (clean.Count / 4)))),
                    fresh
                ),
            ]);
            Row([set.Name, .. figures[^1].Select(figure => $"{figure:F3}")]);
        }

        Row(["mean", .. Means(figures, "F3")]);
    }

    private static ITransformer Ours(VectorSet train)
    {
        var ml = new MLContext(seed: 1);
        return ml.AnomalyDetection.Trainers.Gscad("X").Fit(train.Load(ml));
    }

    private static double Flagged(ITransformer model, VectorSet rows) =>
        model
            .Transform(rows.Load(new MLContext()))
            .GetColumn<bool>("PredictedLabel")
            .Average(flagged => flagged ? 1.0 : 0);

    /// <summary>By ranks, as Mann and Whitney's statistic.</summary>
    private static double Auc(ITransformer model, VectorSet test)
    {
        double[] ranks = model
            .Transform(test.Load(new MLContext()))
            .GetColumn<float>("Score")
            .Select(score => (double)score)
            .Ranks();
        double anomalyCount = test.Labels.Sum();
        double anomalyRanks = ranks.Where((_, row) => test.Labels[row] == 1).Sum();
        return (anomalyRanks - anomalyCount * (anomalyCount + 1) / 2) / (anomalyCount * (test.Count - anomalyCount));
    }
}
