using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>Learns a machine's normal vibration from a noisy recording, then cleans a new recording and finds the fault in it.</summary>
internal static class DenoiseSignal
{
    private const int Length = 64;

    public static void Example()
    {
        var random = new Random(1);
        static float Vibration(int time) =>
            (float)(Math.Sin(0.31 * time) + 0.5 * Math.Sin(0.83 * time) * Math.Cos(0.002 * time));
        float[] Record(int from, int count) =>
            [
                .. Enumerable
                    .Range(from, count)
                    .Select(time => Vibration(time) + random.NextSingle() - random.NextSingle()),
            ];
        static Window[] Windows(float[] recording) =>
            [.. recording.Chunk(Length).Select(values => new Window { Values = values })];

        var ml = new MLContext(seed: 1);
        var model = ml
            .Transforms.GscadDictionary(
                new GscadDictionaryEstimator.Options
                {
                    InputColumnName = "Values",
                    OutputColumnName = "Clean",
                    Output = GscadOutput.Reconstruction,
                    ErrorColumnName = "Anomaly",
                }
            )
            .Fit(ml.Data.LoadFromEnumerable(Windows(Record(0, 2000 * Length))));

        // The new recording has a knock in window 42, and a dropout that NaN marks.
        const int Start = 500_000;
        float[] recording = Record(Start, 100 * Length);
        foreach (int time in Enumerable.Range(42 * Length + 20, 10))
            recording[time] += time % 2 == 0 ? 1.5f : -1.5f;
        float noiseBefore = recording.Select((value, time) => Math.Abs(value - Vibration(Start + time))).Average();
        recording.AsSpan(1000, 8).Fill(float.NaN);

        IDataView result = model.Transform(ml.Data.LoadFromEnumerable(Windows(recording)));
        float[] clean = [.. result.GetColumn<float[]>("Clean").SelectMany(window => window)];
        float noiseAfter = clean.Select((value, time) => Math.Abs(value - Vibration(Start + time))).Average();
        Console.WriteLine($"Mean error: {noiseBefore:F1} -> {noiseAfter:F1}");
        Console.WriteLine($"Values still missing: {clean.Count(float.IsNaN)}");
        Console.WriteLine(
            $"Most anomalous window: {result.GetColumn<float>("Anomaly").Index().MaxBy(window => window.Item).Index}"
        );

        // Expected output:
        //   Mean error: 0.3 -> 0.1
        //   Values still missing: 0
        //   Most anomalous window: 42
    }

    private sealed class Window
    {
        [VectorType(Length)]
        public float[] Values { get; set; } = [];
    }
}
