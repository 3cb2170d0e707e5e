using Microsoft.ML;
using Microsoft.ML.Data;

namespace Samples;

/// <summary>Learns a machine's normal vibration, then finds a spike, a level shift, a changed rhythm and a stuck sensor.</summary>
internal static class MonitorSeries
{
    private const int WindowLength = 48;

    /// <summary>One score above ½ can be chance, so an alarm needs a higher one.</summary>
    private const float AlarmScore = 0.55f;

    public static void Example()
    {
        var random = new Random(1);
        var ml = new MLContext(seed: 1);
        float Normal(double time) =>
            (float)(10 * Math.Sin(time / 9) + 4 * Math.Sin(time / 4.1) + 3 * random.NextDouble());
        IDataView Windows(IEnumerable<float> values) =>
            ml.Data.ExtractWindows(
                ml.Data.LoadFromEnumerable(
                    values.Select((value, time) => new { Value = value, Time = time }).ToArray()
                ),
                "Features",
                "Value",
                WindowLength
            );

        IDataView history = Windows(Enumerable.Range(0, 4000).Select(time => Normal(time)));
        var model = ml.AnomalyDetection.Trainers.Gscad(contamination: 0.01).Fit(history);

        float Faulty(int time) =>
            time switch
            {
                300 => Normal(time) + 20,
                >= 600 and < 700 => Normal(time) + 12,
                >= 1000 and < 1100 => Normal(1000 + 2 * (time - 1000)),
                >= 1400 and < 1500 => -1,
                _ => Normal(time),
            };
        IDataView scored = model.Transform(Windows(Enumerable.Range(0, 1800).Select(Faulty)));

        // Each row's Time is that of its window's last sample, so a score uses no later sample.
        int lastAlarm = 0;
        foreach (Verdict row in ml.Data.CreateEnumerable<Verdict>(scored, reuseRowObject: true))
        {
            if (row.Score < AlarmScore)
                continue;
            if (row.Time > lastAlarm + WindowLength)
            {
                float[] contributions = model.Model.Explain(row.Features);
                int culprit = row.Time - WindowLength + 1 + Array.IndexOf(contributions, contributions.Max());
                Console.WriteLine($"A fault began near sample {Math.Round(culprit / 50.0) * 50}.");
            }

            lastAlarm = row.Time;
        }

        // Expected output:
        //   A fault began near sample 300.
        //   A fault began near sample 600.
        //   A fault began near sample 1000.
        //   A fault began near sample 1400.
    }

    private sealed class Verdict
    {
        public int Time { get; set; }

        [VectorType(WindowLength)]
        public float[] Features { get; set; } = [];

        public float Score { get; set; }
    }
}
