using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>One stock classifier for every kind of feature: L-BFGS maximum entropy, with its L2 penalty cross-validated.</summary>
internal static class LinearClassifier
{
    private const int Folds = 3;

    /// <summary>As fractions of a row's mean squared distance from the mean, so that no kind of feature is favoured by its scale.</summary>
    private static readonly double[] Penalties = [1, 0.1, 0.01, 0.001];

    /// <summary>In percent, on the test rows.</summary>
    public static double Accuracy(VectorSet train, VectorSet test)
    {
        float[] means = train.ColumnMeans();
        double rowNorm = train.Deviation * Math.Sqrt(train.Length);
        VectorSet Normalised(VectorSet set) =>
            set with
            {
                Values = [.. set.Values.Select((value, i) => (float)((value - means[i % set.Length]) / rowNorm))],
            };

        VectorSet rows = Normalised(train);
        int[] byClass = [.. Enumerable.Range(0, rows.Count).OrderBy(row => rows.Labels[row])];
        VectorSet Part(Func<int, bool> takesFold) =>
            rows.Select(byClass.Where((_, position) => takesFold(position % Folds)));
        double HeldOutLoss(double penalty) =>
            Enumerable
                .Range(0, Folds)
                .Sum(fold =>
                    Evaluate(Part(other => other != fold), Part(other => other == fold), Trainer(penalty)).LogLoss
                );

        double best = Penalties
            .AsParallel()
            .AsOrdered()
            .Select(penalty => (Penalty: penalty, Loss: HeldOutLoss(penalty)))
            .ToArray()
            .MinBy(trial => trial.Loss)
            .Penalty;
        return 100 * Evaluate(rows, Normalised(test), Trainer(best)).MicroAccuracy;
    }

    public static MulticlassClassificationMetrics Evaluate(
        VectorSet train,
        VectorSet test,
        Func<MLContext, IEstimator<ITransformer>> trainer
    )
    {
        var ml = new MLContext(seed: 1);
        ITransformer model = ml
            .Transforms.Conversion.MapValueToKey(
                "Label",
                keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByValue
            )
            .AppendCacheCheckpoint(ml)
            .Append(trainer(ml))
            .Fit(train.Load(ml));
        return ml.MulticlassClassification.Evaluate(model.Transform(test.Load(ml)));
    }

    private static Func<MLContext, IEstimator<ITransformer>> Trainer(double penalty) =>
        ml =>
            ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(
                new LbfgsMaximumEntropyMulticlassTrainer.Options
                {
                    FeatureColumnName = "X",
                    L1Regularization = 0,
                    L2Regularization = (float)penalty,
                    OptimizationTolerance = 1e-5f,
                    NumberOfThreads = 1,
                }
            );
}
