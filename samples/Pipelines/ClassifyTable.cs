using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>A CSV file with empty cells and columns in different units, to a stock classifier.</summary>
internal static class ClassifyTable
{
    public static void Example()
    {
        string path = Path.GetTempFileName();
        File.WriteAllLines(path, PumpReadings());

        var ml = new MLContext(seed: 1);
        var columns = new TextLoader.Options
        {
            Separators = [','],
            HasHeader = true,
            MissingRealsAsNaNs = true, // Without this, ML.NET reads an empty cell as 0.
            Columns = [new("State", DataKind.String, 0), new("Readings", DataKind.Single, 1, 4)],
        };
        DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(
            ml.Data.LoadFromTextFile(path, columns),
            testFraction: 0.3
        );

        double Accuracy(IEstimator<ITransformer> features)
        {
            var model = features
                .Append(ml.Transforms.Conversion.MapValueToKey("Label", "State"))
                .AppendCacheCheckpoint(ml)
                .Append(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy())
                .Fit(split.TrainSet);
            return ml.MulticlassClassification.Evaluate(model.Transform(split.TestSet)).MicroAccuracy;
        }

        var plain = ml
            .Transforms.ReplaceMissingValues(
                "Features",
                "Readings",
                Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean
            )
            .Append(ml.Transforms.NormalizeMeanVariance("Features", fixZero: false));
        var gscad = ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options
            {
                InputColumnName = "Readings",
                OutputColumnName = "Features",
                Output = GscadOutput.Features,
            }
        );
        Console.WriteLine($"Standardised columns: {Verdict(Accuracy(plain))}");
        Console.WriteLine($"GSCAD features: {Verdict(Accuracy(gscad))}");
        File.Delete(path);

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

    /// <summary>In a sound pump, flow follows speed; in a worn one it does not. No single reading tells which.</summary>
    private static IEnumerable<string> PumpReadings()
    {
        var random = new Random(1);
        double Jitter() => 0.1 * (random.NextDouble() - 0.5);
        string Cell(double value) => random.Next(100) == 0 ? "" : value.ToString("G5", CultureInfo.InvariantCulture);

        yield return "State,Speed,Flow,Current,Pressure";
        for (int number = 0; number < 1000; number++)
        {
            bool worn = number % 2 == 1;
            double load = (0.2 + random.NextDouble()) * (random.Next(2) == 0 ? 1 : -1);
            double flow = worn ? -load : load;
            double[] readings =
            [
                3000 + 800 * (load + Jitter()),
                2 + 0.5 * (flow + Jitter()),
                12 + 3 * (load + Jitter()),
                150_000 + 20_000 * (flow + Jitter()),
            ];
            yield return $"{(worn ? "worn" : "sound")},{string.Join(",", readings.Select(Cell))}";
        }
    }
}
