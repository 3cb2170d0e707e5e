using Microsoft.ML;
using Microsoft.ML.Data;

namespace Samples;

/// <summary>Learns a room's normal sensor readings, then flags anomalies and names the sensor at fault.</summary>
internal static class DetectAnomalies
{
    private static readonly string[] Sensors = ["temperature", "humidity", "carbon dioxide", "sound", "light", "power"];

    public static void Example()
    {
        var random = new Random(1);
        var ml = new MLContext(seed: 1);
        IDataView history = ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 1000).Select(_ => Read(people: 20 * random.NextSingle(), random)).ToArray()
        );
        var model = ml.AnomalyDetection.Trainers.Gscad(featureColumnName: "Values", contamination: 0.01).Fit(history);

        // That much carbon dioxide is ordinary in a full room, but not in a nearly empty one.
        Reading ordinary = Read(people: 10, random);
        Reading faulty = Read(people: 3, random);
        faulty.Values[2] = 1100;

        using var engine = ml.Model.CreatePredictionEngine<Reading, Verdict>(model);
        Console.WriteLine($"Ordinary reading flagged: {engine.Predict(ordinary).PredictedLabel}");
        Console.WriteLine($"Faulty reading flagged: {engine.Predict(faulty).PredictedLabel}");
        float[] contributions = model.Model.Explain(faulty.Values);
        Console.WriteLine($"Most responsible: {Sensors[Array.IndexOf(contributions, contributions.Max())]}");

        // Expected output:
        //   Ordinary reading flagged: False
        //   Faulty reading flagged: True
        //   Most responsible: carbon dioxide
    }

    private static Reading Read(float people, Random random)
    {
        float Felt() => people + 2 * (random.NextSingle() - 0.5f);

        return new Reading
        {
            Values =
            [
                19 + 0.2f * Felt(),
                40 + Felt(),
                420 + 40 * Felt(),
                30 + 2 * Felt(),
                300 + 5 * Felt(),
                200 + 60 * Felt(),
            ],
        };
    }

    private sealed class Reading
    {
        [VectorType(6)]
        public float[] Values { get; set; } = [];
    }

    private sealed class Verdict
    {
        public bool PredictedLabel { get; set; }
    }
}
