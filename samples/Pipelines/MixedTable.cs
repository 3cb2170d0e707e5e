using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>A CSV file with numbers, categories and empty cells: imputing it, and classifying it.</summary>
internal static class MixedTable
{
    public static void Example()
    {
        var ml = new MLContext(seed: 1);
        var csv = new TextLoader.Options
        {
            Separators = [','],
            HasHeader = true,
            MissingRealsAsNaNs = true, // Without this, ML.NET reads an empty cell as 0.
            Columns =
            [
                new("District", DataKind.String, 0),
                new("Heating", DataKind.String, 1),
                new("Numbers", DataKind.Single, 2, 5),
                new("Label", DataKind.Boolean, 6),
            ],
        };
        IDataView flats = ml.Data.LoadFromTextFile(Path.Combine(AppContext.BaseDirectory, "flats.csv"), csv);
        IEstimator<ITransformer> asVector = ml
            .Transforms.Categorical.OneHotEncoding([new("District"), new("Heating")])
            .Append(ml.Transforms.Concatenate("Row", "Numbers", "District", "Heating"));

        var impute = ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options
            {
                InputColumnName = "Row",
                OutputColumnName = "Filled",
                Output = GscadOutput.Filled,
            }
        );
        IDataView filled = asVector.Append(impute).Fit(flats).Transform(flats);
        Console.WriteLine(
            $"Missing values before: {MissingCount(filled, "Row")}; after: {MissingCount(filled, "Filled")}."
        );

        DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(flats, testFraction: 0.3);
        var classifier = asVector
            .Append(ml.Transforms.GscadFeatures("Features", "Row"))
            .AppendCacheCheckpoint(ml)
            .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            .Fit(split.TrainSet);
        double accuracy = ml.BinaryClassification.Evaluate(classifier.Transform(split.TestSet)).Accuracy;
        Console.WriteLine($"Accuracy on the test rows: {(accuracy > 0.75 ? "over 75%" : accuracy)}.");

        // Expected output:
        //   Missing values before: 93; after: 0.
        //   Accuracy on the test rows: over 75%.
    }

    private static int MissingCount(IDataView data, string column) =>
        data.GetColumn<float[]>(column).Sum(row => row.Count(float.IsNaN));
}
