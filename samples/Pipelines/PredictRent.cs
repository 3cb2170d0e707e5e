using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>The trainers on a CSV file with categories and empty cells: a number, a Boolean and a class are each predicted.</summary>
internal static class PredictRent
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
                new("Area", DataKind.Single, 2),
                new("Rooms", DataKind.Single, 3),
                new("Year", DataKind.Single, 4),
                new("Rent", DataKind.Single, 5),
                new("Let", DataKind.Boolean, 6),
            ],
        };
        IDataView flats = ml.Data.LoadFromTextFile(Path.Combine(AppContext.BaseDirectory, "flats.csv"), csv);
        DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(flats, testFraction: 0.3);
        var asVector = ml
            .Transforms.Categorical.OneHotEncoding("In", "District")
            .Append(ml.Transforms.Concatenate("Features", "Area", "Rooms", "Year", "In"));

        var rentModel = asVector.Append(ml.Regression.Trainers.Gscad(labelColumnName: "Rent")).Fit(split.TrainSet);
        double rSquared = ml.Regression.Evaluate(rentModel.Transform(split.TestSet), "Rent").RSquared;
        GscadRegressionModelParameters learned = rentModel.LastTransformer.Model;
        Console.WriteLine($"R squared of the rent: {(rSquared > 0.8 ? "over 0.8" : rSquared)}.");
        Console.WriteLine($"The area is used: {learned.UsedColumns.Contains("Area")}.");
        File.WriteAllText("rent.txt", learned.ToString());
        File.WriteAllText("rent.svg", learned.DrawAtoms());

        var withRent = asVector.Append(ml.Transforms.Concatenate("Features", "Features", "Rent"));
        IEstimator<ITransformer>[] classifiers =
        [
            ml.BinaryClassification.Trainers.Gscad(new GscadTrainerOptions { LabelColumnName = "Let", Seed = 1 }),
            ml
                .Transforms.GscadSupervisedFeatures("Atoms", "Features", labelColumnName: "Let")
                .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Let", "Atoms")),
        ];
        foreach (IEstimator<ITransformer> classifier in classifiers)
        {
            IDataView scored = withRent.Append(classifier).Fit(split.TrainSet).Transform(split.TestSet);
            double accuracy = ml.BinaryClassification.Evaluate(scored, "Let").Accuracy;
            Console.WriteLine($"Accuracy of whether a flat is let: {(accuracy > 0.75 ? "over 75%" : accuracy)}.");
        }

        var districtModel = ml
            .Transforms.Conversion.MapValueToKey("Label", "District")
            .Append(ml.Transforms.Concatenate("Features", "Area", "Year", "Rent"))
            .Append(ml.MulticlassClassification.Trainers.Gscad())
            .Fit(split.TrainSet);
        double gain = ml.MulticlassClassification.Evaluate(districtModel.Transform(split.TestSet)).LogLossReduction;
        Console.WriteLine($"The district is predicted better than by its frequency: {gain > 0}.");

        // Expected output:
        //   R squared of the rent: over 0.8.
        //   The area is used: True.
        //   Accuracy of whether a flat is let: over 75%.
        //   Accuracy of whether a flat is let: over 75%.
        //   The district is predicted better than by its frequency: True.
    }
}
