using Microsoft.ML;
using Microsoft.ML.Gscad;

namespace Samples;

/// <summary>Learns how three sensors of a machine behave, and then reports a spike, a stuck sensor and a drift away from the others.</summary>
internal static class MonitorSeries
{
    public static void Example()
    {
        var random = new Random(1);
        Reading Normal(int time)
        {
            double load = Math.Sin(time / 9.0) + 0.4 * Math.Sin(time / 4.1);
            float Sensor(double level, double gain) => (float)(level + gain * (load + 0.2 * random.NextDouble()));
            return new Reading(Sensor(60, 5), Sensor(1500, 400), Sensor(2, 0.5));
        }

        Reading Faulty(Reading normal, int time) =>
            time switch
            {
                300 => normal with { Power = normal.Power + 500 },
                >= 600 and < 700 => normal with { Flow = 2 },
                >= 1000 and < 1100 => normal with { Temperature = normal.Temperature + 4 },
                _ => normal,
            };

        var ml = new MLContext(seed: 1);
        IDataView history = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 4000).Select(Normal).ToArray());
        ml.Model.Save(
            ml.Transforms.GscadSeriesAnomalies("Score", ["Temperature", "Power", "Flow"]).Fit(history),
            history.Schema,
            "monitor.zip"
        );
        var model = (GscadSeriesAnomaliesTransformer)ml.Model.Load("monitor.zip", out _);

        Reading[] today = [.. Enumerable.Range(0, 1500).Select(Normal).Select(Faulty)];
        foreach (GscadEvent fault in model.FindEvents(ml.Data.LoadFromEnumerable(today)))
            Console.WriteLine($"{fault.Channel} was faulty from about {Rounded(fault.Start)} to {Rounded(fault.End)}.");

        // A service gets the same scores, one sample at a time.
        GscadSeriesMonitor monitor = model.CreateMonitor();
        int first = Array.FindIndex(today, reading =>
            monitor.Push(reading.Temperature, reading.Power, reading.Flow).IsAnomaly
        );
        Console.WriteLine($"The first alarm came at sample {first}.");

        // Expected output:
        //   Power was faulty from about 300 to 300.
        //   Flow was faulty from about 600 to 700.
        //   Temperature was faulty from about 1000 to 1100.
        //   The first alarm came at sample 300.
    }

    private static double Rounded(long sample) => 20 * Math.Round(sample / 20.0);

    private sealed record Reading(float Temperature, float Power, float Flow);
}
