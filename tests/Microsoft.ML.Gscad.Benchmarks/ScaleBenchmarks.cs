using System.Diagnostics;
using Microsoft.ML.Gscad.Cli;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Data that is large: one image, a stream of rows, and shards.</summary>
internal static class ScaleBenchmarks
{
    private const int Length = 64;

    public static void RunTool(string[] arguments)
    {
        Environment.ExitCode = GscadTool.Run(
            arguments,
            new Terminal(TextWriter.Null, Console.Error, ShowsProgress: false, CancellationToken.None)
        );
        Console.Write(Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000);
    }

    /// <summary>The image is mirrored out to size, and gets fresh noise of σ = 15 everywhere.</summary>
    public static void LargeImage(string path, int megapixels)
    {
        using var folder = new TemporaryFolder();
        Header("pixels", "seconds", "seconds a megapixel", "peak memory, MB", "PSNR", "PSNR within 8 pixels of a seam");
        foreach (double size in (double[])[megapixels / 16.0, megapixels])
        {
            int width = (int)Math.Sqrt(size * 1.5e6),
                height = width * 2 / 3,
                across = (width + 1023) / 1024;
            FloatImage clean = ReadImage(path).Crop(0, 0, width, height);
            WriteImage(folder["noisy.png"], clean.WithNoise(15));
            using var tool = ChildProcess.OfSelf(["tool", "denoise", folder["noisy.png"], folder["clean.png"]]);
            (string memory, double seconds) = Timed(tool.Finish);
            FloatImage result = ReadImage(folder["clean.png"]);
            FloatImage Seams(FloatImage image) =>
                new(
                    [
                        .. Enumerable
                            .Range(1, across - 1)
                            .SelectMany(seam => image.Crop(width * seam / across - 8, 0, 16, height).Values()),
                    ],
                    16 * (across - 1),
                    height,
                    image.ChannelCount
                );
            Row(
                $"{width} × {height}",
                $"{seconds:F0}",
                $"{seconds / size:F1}",
                memory,
                $"{result.Psnr(clean):F2}",
                across > 1 ? $"{Seams(result).Psnr(Seams(clean)):F2}" : ""
            );
        }
    }

    /// <summary>Run it with DOTNET_GCHeapHardLimit set, to hold it to a heap limit.</summary>
    public static void Stream(int millions)
    {
        var planted = PlantedAtoms.Gaussian(Length, 24, 2, seed: 1);
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Load(planted.SortedRows(millions * 1_000_000, noise: 0.02, seed: 1), Length);
        Console.WriteLine(
            $"{millions} million rows of {Length} floats from 24 atoms, sorted by atom. The heap limit is {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1_000_000} MB."
        );
        Header("mode", "rows learned from", "atoms", "recovered", "seconds", "peak process memory, MB");
        foreach (bool allRows in (bool[])[false, true])
        {
            (GscadDictionaryTransformer model, double seconds) = Timed(() =>
                ml.Estimator(options => options.UseAllRows = allRows).Fit(data)
            );
            Row(
                allRows ? "every row" : "sampled",
                model.Summary!.TrainingRowCount,
                model.Dictionary.AtomCount,
                planted.Recovered(model.Dictionary),
                $"{seconds:F0}",
                Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000
            );
        }
    }

    public static void Cluster(int thousands)
    {
        const int ShardCount = 32;
        var planted = PlantedAtoms.Gaussian(Length, 128, 3, seed: 1);
        var ml = new MLContext(seed: 1);
        using var folder = new TemporaryFolder();
        string[] shards = [.. Enumerable.Range(0, ShardCount).Select(shard => $"{shard}.idv")];
        foreach ((int number, string shard) in shards.Index())
            LoopbackCluster.WriteShard(
                folder[shard],
                ml.Load(planted.SortedRows(thousands * 1000 / ShardCount, noise: 0.02, number), Length)
            );

        Header("silos", "atoms", "recovered", "iterations", "seconds");
        SparseDictionary dictionary = planted.Dictionary;
        foreach (int silos in (int[])[1, 2])
        {
            using var cluster = new LoopbackCluster(folder.Root, silos);
            (GscadDictionaryTransformer model, double seconds) = Timed(() =>
                ml.Estimator().FitOnClusterAsync(cluster.Client, shards).GetAwaiter().GetResult()
            );
            Row(
                silos,
                (dictionary = model.Dictionary).AtomCount,
                planted.Recovered(dictionary),
                model.Summary!.Iterations.Count,
                $"{seconds:F1}"
            );
        }

        Header("iteration", "bytes to each shard", "bytes back", "ms to unpack and merge one answer");
        foreach (bool estimatesCosts in (bool[])[false, true])
        {
            var request = new IterationRequest(
                dictionary,
                Coding.Preprocessing.None,
                SparseCoder.Omp(minimumGain: 0.01)
            )
            {
                EstimatesRemovalCosts = estimatesCosts,
                WorstSignalCount = estimatesCosts ? dictionary.AtomCount / 2 : 0,
            };
            IterationStatistics total = new BlockSignalSource(
                Length,
                [planted.Signals(1000, 0.02, seed: 1)],
                Workers.Single
            ).Collect(request);
            byte[] answer = IterationMessages.Pack(total);
            double merging = BestOf(50, () => Timed(() =>
                {
                    total.Add(IterationMessages.UnpackStatistics(answer, request));
                    return total;
                }).Seconds)[0];
            Row(
                estimatesCosts ? "pruning" : "plain",
                IterationMessages.Pack(request).Length,
                answer.Length,
                $"{merging * 1000:F2}"
            );
        }
    }
}
