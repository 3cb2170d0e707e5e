using Microsoft.ML;
using Microsoft.ML.Data;

namespace Samples;

/// <summary>A CSV file with empty cells and columns in different units, to a stock classifier.</summary>
internal static class ClassifyTable
{
    public static void Example()
    {
        var ml = new MLContext(seed: 1);
        var columns = new TextLoader.Options
        {
            Separators = [','],
            HasHeader = true,
            MissingRealsAsNaNs = true, // Without this, ML.NET reads an empty cell as 0.
            Columns = [new("Label", DataKind.Boolean, 0), new("Readings", DataKind.Single, 1, 4)],
        };
        DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(
            ml.Data.LoadFromTextFile(Path.Combine(AppContext.BaseDirectory, "pumps.csv"), columns),
            testFraction: 0.3
        );

        double Accuracy(IEstimator<ITransformer> features)
        {
            var model = features
                .AppendCacheCheckpoint(ml)
                .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
                .Fit(split.TrainSet);
            return ml.BinaryClassification.Evaluate(model.Transform(split.TestSet)).Accuracy;
        }

        var plain = ml
            .Transforms.ReplaceMissingValues(
                "Features",
                "Readings",
                Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean
            )
            .Append(ml.Transforms.NormalizeMeanVariance("Features", fixZero: false));
        var gscad = ml.Transforms.GscadFeatures("Features", "Readings");
        Console.WriteLine($"Standardised columns: {Verdict(Accuracy(plain))}");
        Console.WriteLine($"GSCAD features: {Verdict(Accuracy(gscad))}");

        // Expected output:
        //   Standardised columns: no better than a coin
        //   GSCAD features: over 95% right
    }

    private static string Verdict(double accuracy) =>
        accuracy switch
        {
            < 0.6 => "no better than a coin",
            > 0.95 => "over 95% right",
            _ => $"{accuracy:P0} right",
        };
}
