using System.Diagnostics;
using Microsoft.ML.Gscad.Cli;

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
        double[][] times = [.. Enumerable.Range(0, repeats).Select(_ => jobs.Select(job => job()).ToArray())];
        return [.. jobs.Select((_, job) => times.Min(round => round[job]))];
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static void Row(params IEnumerable<object> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static void Header(params object[] names)
    {
        Console.WriteLine();
        Row(names);
        Row(names.Select(_ => "---"));
    }

    public static FloatImage ReadImage(string path) =>
        ImageReader.Read(path).Pages[0].Colours.WithoutRepeatedChannels();

    public static void WriteImage(string path, FloatImage image, SampleDepth? depth = null) =>
        new ImageWriter(
            path,
            ImageFormat.OfExtension(path),
            new ImageFile(ImageFormat.Png, depth ?? SampleDepth.Byte, [new ImagePage(image, null)]),
            Console.WriteLine
        ).Write();

    public static (string Name, FloatImage Image)[] ReadFolder(string folder) =>
        [
            .. Directory
                .GetFiles(folder)
                .Where(ImageFormat.LooksLikeImage)
                .Order(StringComparer.Ordinal)
                .Select(path => (Path.GetFileNameWithoutExtension(path), ReadImage(path))),
        ];

    /// <summary>Up to <paramref name="count"/> 8 × 8 patches of the first channel.</summary>
    public static float[] PatchesOf(FloatImage image, int count = int.MaxValue)
    {
        (int Left, int Top)[] corners = [.. Imaging.Patches.Sample(image, 8, count, new Numerics.SeededRandom(1))];
        float[] patches = new float[corners.Length * 64];
        for (int i = 0; i < corners.Length; i++)
            Imaging.Patches.Copy(
                image.Channels[0],
                image.Width,
                corners[i].Left,
                corners[i].Top,
                8,
                patches.AsSpan(i * 64)
            );
        return patches;
    }
}
