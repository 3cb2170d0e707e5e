using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Samples;

/// <summary>Cleans a noisy heartbeat that drifts and drops out, and draws it before and after.</summary>
internal static class DenoiseSignal
{
    private const int Length = 20_000;
    private const string PlotPath = "series.svg";

    public static void Example()
    {
        var ml = new MLContext(seed: 1);
        var random = new Random(1);
        float[] truth = [.. Enumerable.Range(0, Length).Select(Heartbeat)];
        float[] Record() =>
            Array.ConvertAll(truth, value => value + 0.3f * (random.NextSingle() - random.NextSingle()));
        double MeanError(float[] series) => series.Zip(truth, (value, exact) => Math.Abs(value - exact)).Average();

        float[] noisy = Record();
        double errorBefore = MeanError(noisy);
        noisy.AsSpan(1300, 15).Fill(float.NaN);

        // One row is one series. For a single array, GscadSeries.Denoise(noisy) does the same with no pipeline.
        IDataView recording = ml.Data.LoadFromEnumerable([new { Signal = noisy }]);
        var denoiser = ml.Transforms.GscadDenoiseSeries("Clean", "Signal").Fit(recording);
        float[] clean = denoiser.Transform(recording).GetColumn<float[]>("Clean").Single();
        Console.WriteLine($"Mean error: {errorBefore:F2} -> {MeanError(clean):F2}");
        Console.WriteLine($"Values still missing: {clean.Count(float.IsNaN)}");
        File.WriteAllText(PlotPath, Plot(noisy[1000..1600], clean[1000..1600]));
        Console.WriteLine($"Drew {PlotPath}");

        // The same call cleans a column with one sample a row, as a CSV file gives it.
        IDataView log = ml.Data.LoadFromEnumerable(Record().Select(value => new { Signal = value }));
        float[] later =
        [
            .. ml.Transforms.GscadDenoiseSeries("Clean", "Signal").Fit(log).Transform(log).GetColumn<float>("Clean"),
        ];
        Console.WriteLine($"Mean error of a scalar column: {MeanError(later):F2}");

        // Expected output:
        //   Mean error: 0.10 -> 0.03
        //   Values still missing: 0
        //   Drew series.svg
        //   Mean error of a scalar column: 0.03
    }

    /// <summary>A spike and a broad wave, at a pace that varies, on a slow drift.</summary>
    private static float Heartbeat(int time)
    {
        double phase = (time / 110.0 + 0.8 * Math.Sin(time / 700.0)) % 1;
        double Bump(double centre, double width) => Math.Exp(-Math.Pow((phase - centre) / width, 2));
        double beat = 1.5 * Bump(0.3, 0.02) - 0.4 * Bump(0.34, 0.02) + 0.35 * Bump(0.6, 0.07);
        return (float)(beat + 0.3 * Math.Sin(time / 230.0));
    }

    private static string Plot(float[] before, float[] after) =>
        $"""
            <svg xmlns='http://www.w3.org/2000/svg' width='{before.Length}' height='330' font-family='sans-serif' font-size='13'>
            <rect width='100%' height='100%' fill='white'/>
            {Panel("before", before, zeroAt: 125, "#888")}
            {Panel("after", after, zeroAt: 285, "#26a")}
            </svg>
            """;

    private static string Panel(string title, float[] series, int zeroAt, string colour)
    {
        const int PixelsPerUnit = 55;
        IEnumerable<string> steps =
            from time in Enumerable.Range(0, series.Length)
            where !float.IsNaN(series[time])
            let pen = time == 0 || float.IsNaN(series[time - 1]) ? 'M' : 'L'
            select string.Create(
                CultureInfo.InvariantCulture,
                $"{pen}{time} {zeroAt - PixelsPerUnit * series[time]:F1}"
            );
        return $"<text x='4' y='{zeroAt - 2 * PixelsPerUnit}'>{title}</text><path fill='none' stroke='{colour}' d='{string.Concat(steps)}'/>";
    }
}
