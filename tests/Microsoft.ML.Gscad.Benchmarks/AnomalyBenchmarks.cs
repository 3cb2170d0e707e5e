using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The anomaly trainer on sets of the ODDS library, in which label 1 is an anomaly.</summary>
internal static class AnomalyBenchmarks
{
    private const double TrainingShare = 0.6;
    private const int MostNormalRows = 1500;
    private const double ContaminatedShare = 0.05;
    private const int PcaRank = 20;
    private static readonly string[] Sets =
    [
        "cardio",
        "ionosphere",
        "satellite",
        "arrhythmia",
        "letter",
        "vowels",
        "wbc",
        "optdigits",
    ];

    public static void Run(string folder)
    {
        Header(
            "set",
            "clean: RandomizedPca",
            "clean: Gscad",
            "contaminated: RandomizedPca",
            "contaminated: Gscad",
            "flagged of later normal rows",
            "flagged of normal rows drawn alike"
        );
        List<double[]> figures = [];
        foreach (VectorSet set in Sets.Select(name => VectorSet.Read(folder, name)))
        {
            int[] normal = [.. Enumerable.Range(0, set.Count).Where(row => set.Labels[row] == 0)];
            int[] odd = [.. Enumerable.Range(0, set.Count).Except(normal)];
            int trainingRows = Math.Min((int)(TrainingShare * normal.Length), MostNormalRows);
            int contaminants = Math.Min((int)(ContaminatedShare * trainingRows), odd.Length / 2);
            VectorSet clean = set.Select(normal[..trainingRows]);
            VectorSet contaminated = set.Select([.. normal[..trainingRows], .. odd[..contaminants]]);
            int[] laterNormal = [.. normal.Skip(trainingRows).Take(MostNormalRows)];
            VectorSet test = set.Select([.. laterNormal, .. odd[(odd.Length / 2)..]]);

            // Some sets are in the order of time or of person, so that their later rows are not like the first.
            int[] shuffled = [.. normal.OrderBy(row => Numerics.SeededRandom.At(1, row))];
            ITransformer cleanModel = Ours(clean);
            figures.Add([
                Auc(Pca(clean), test),
                Auc(cleanModel, test),
                Auc(Pca(contaminated), test),
                Auc(Ours(contaminated), test),
                Flagged(cleanModel, set.Select(laterNormal)),
                Flagged(Ours(set.Select(shuffled[..trainingRows])), set.Select(shuffled[trainingRows..])),
            ]);
            Row([set.Name, .. figures[^1].Select(figure => $"{figure:F3}")]);
        }

        Row(["mean", .. Means(figures, "F3")]);
    }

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
                Flagged(model, fresh with { Values = GeneratedRows.WithGaps(fresh.Values, 0.3, seed: 1) }),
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

    /// <summary>Its default rank of 20 is refused for fewer columns, and explains everything at as many; so at most half of them.</summary>
    private static ITransformer Pca(VectorSet train)
    {
        var ml = new MLContext(seed: 1);
        return ml
            .AnomalyDetection.Trainers.RandomizedPca("X", rank: Math.Min(PcaRank, train.Length / 2))
            .Fit(train.Load(ml));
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
        double odd = test.Labels.Sum();
        double oddRanks = ranks.Where((_, row) => test.Labels[row] == 1).Sum();
        return (oddRanks - odd * (odd + 1) / 2) / (odd * (test.Count - odd));
    }
}
