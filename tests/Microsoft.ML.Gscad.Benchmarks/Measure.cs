using System.Diagnostics;
using Microsoft.ML.Gscad.Cli;
using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

internal static class Measure
{
    public static (TResult Result, double Seconds) Timed<TResult>(Func<TResult> job)
    {
        long start = Stopwatch.GetTimestamp();
        TResult result = job();
        return (result, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    /// <summary>Each job's best time. The jobs take turns, so that a busy spell of the machine slows them all alike.</summary>
    public static double[] BestOf(int repeats, params Func<double>[] jobs)
    {
        double[] best = [.. jobs.Select(_ => double.PositiveInfinity)];
        for (int repeat = 0; repeat < repeats; repeat++)
        {
            for (int job = 0; job < jobs.Length; job++)
            {
                double seconds = jobs[job]();
                best[job] = Math.Min(best[job], seconds);
            }
        }

        return best;
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    /// <summary>The mean of each column of a table.</summary>
    public static IEnumerable<string> Means(List<double[]> rows, string format) =>
        rows[0]
            .Select(
                (_, column) =>
                    rows.Average(row => row[column]).ToString(format, System.Globalization.CultureInfo.InvariantCulture)
            );

    public static void Row(params IEnumerable<object> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static void Header(params object[] names)
    {
        Console.WriteLine();
        Row(names);
        Row(names.Select(_ => "---"));
    }

    public static FloatImage ReadImage(string path) => ImageFiles.FirstPage(path).Colours.WithoutRepeatedChannels();

    public static void WriteImage(string path, FloatImage image, SampleDepth? depth = null) =>
        ImageWriter.WriteNew(path, ImageFormat.OfExtension(path), ImagePage.Of(image, depth ?? SampleDepth.Byte));

    public static (string Name, FloatImage Image)[] ReadFolder(string folder)
    {
        string[] paths = Array.FindAll(Directory.GetFiles(folder), ImageFormat.LooksLikeImage);
        Array.Sort(paths, StringComparer.Ordinal);
        return Array.ConvertAll(paths, path => (Path.GetFileNameWithoutExtension(path), ReadImage(path)));
    }

    /// <summary>Up to <paramref name="count"/> 8 × 8 patches of the first channel.</summary>
    public static float[] PatchesOf(FloatImage image, int count = int.MaxValue) =>
        PatchSampler.Sample(image.SplitChannels()[0], size: 8, count, new SeededRandom(1));
}
