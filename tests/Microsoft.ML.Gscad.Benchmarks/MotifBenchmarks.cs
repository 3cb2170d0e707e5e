using System.Diagnostics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The motifs of series whose occurrences are known.</summary>
internal static class MotifBenchmarks
{
    private const string TruthSuffix = "-truth.csv";

    /// <summary>The true lengths, by a part of the file's name.</summary>
    private static readonly (string Part, int Length)[] Lengths =
    [
        ("ecg-", 216),
        ("planted", 100),
        ("cbf", 128),
        ("facefour", 350),
        ("plane", 144),
        ("trace", 275),
        ("umd", 150),
        ("bme", 128),
        ("ecg200", 96),
        ("fungi", 201),
        ("powercons", 144),
        ("swedishleaf", 128),
    ];

    /// <summary>The folder has NAME.csv.gz with one sample in each line, and NAME-truth.csv with each occurrence's centre and class.</summary>
    public static void Run(string folder)
    {
        Header("series", "F1, told the length", "without the penalty", "told nothing", "seconds, told the length");
        IEnumerable<string> names = Directory
            .GetFiles(folder, $"*{TruthSuffix}")
            .Order()
            .Select(path => Path.GetFileName(path)[..^TruthSuffix.Length]);
        foreach (IGrouping<string, string> kind in names.GroupBy(name => name.Split('-')[0]))
            Row([kind.Key, .. Means([.. kind.Select(name => Figures(folder, name))], "F3")]);
    }

    /// <summary>The rows are made as they are read, so that the memory is the library's.</summary>
    public static void Large(int thousands)
    {
        float[] series = PlantedMotifs.Make(count: 3, length: 100, seed: 1, occurrences: 200).Series;
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 1000 * thousands).Select(time => new { Value = series[time % series.Length] })
        );
        (GscadMotifsTransformer model, double fitting) = Timed(() =>
            ml.Transforms.GscadMotifs("Motif", "Value", new() { Length = 100 }).Fit(data)
        );
        (int count, double finding) = Timed(() => model.FindOccurrences(data).Count);
        using var process = Process.GetCurrentProcess();
        Header("motifs", "occurrences", "seconds to fit", "seconds to find", "peak MB");
        Row(model.Model.Count, count, $"{fitting:F1}", $"{finding:F1}", process.PeakWorkingSet64 / 1_000_000);
    }

    private static double[] Figures(string folder, string name)
    {
        int length = Lengths.First(known => name.Contains(known.Part, StringComparison.Ordinal)).Length;
        float[] series = Array.ConvertAll(VectorSet.ReadLines(folder, name), row => row[0]);
        (int, int)[] truth =
        [
            .. File.ReadLines(Path.Combine(folder, name + TruthSuffix))
                .Select(line => Array.ConvertAll(line.Split(','), float.Parse))
                .Select(cells => ((int)cells[0], (int)cells[1])),
        ];
        double F1(MotifOptions options) =>
            MotifScore.F1(GscadSeries.FindMotifs(series, options).Occurrences, truth, length);

        (double told, double seconds) = Timed(() => F1(new() { Length = length }));
        return [told, F1(new() { Length = length, Trims = false }), F1(new()), seconds];
    }
}
