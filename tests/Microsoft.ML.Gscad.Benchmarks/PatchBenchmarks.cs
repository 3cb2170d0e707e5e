using System.Diagnostics;
using System.Globalization;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>GscadDictionary on a column of 8 × 8 patches, with no options.</summary>
internal static class PatchBenchmarks
{
    private const int UsualNoise = 20;

    public static void Run(string classicFolder, string set12Folder)
    {
        (string Name, FloatImage Image)[] classic = ReadFolder(classicFolder);
        Header(["σ", "call", .. classic.Select(image => image.Name), "mean"]);
        void Scores(
            int sigma,
            string call,
            Func<FloatImage, (FloatImage Image, GscadDictionaryTransformer Model)> denoise
        ) =>
            ImageBenchmarks.ScoreRow(
                sigma,
                call,
                classic.Select(clean =>
                {
                    (FloatImage result, GscadDictionaryTransformer model) = denoise(clean.Image.WithNoise(sigma));
                    return (result.Psnr(clean.Image), (double)model.Dictionary.AtomCount);
                })
            );

        Scores(UsualNoise, "ExtractPatches, 8-bit files", noisy => ThroughFiles(noisy, usesViews: true));
        Scores(UsualNoise, "MapPatches, 8-bit files", noisy => ThroughFiles(noisy, usesViews: false));
        foreach (int sigma in (int[])[0, 5, 10, 20, 50])
        {
            Scores(sigma, "plain column", noisy => PlainPatches.Denoise(noisy));
            if (sigma > 0)
                Scores(sigma, "Paper", noisy =>
                    PlainPatches.Denoise(noisy, options =>
                        (options.Method, options.NoiseStandardDeviation) = (GscadMethod.Paper, sigma)
                    )
                );
        }

        BesideTheTool(ReadFolder(set12Folder));
    }

    /// <summary>Each job is a new process, so start-up and compilation count.</summary>
    public static void Cost(string path)
    {
        using var folder = new TemporaryFolder();
        string[][] jobs =
        [
            ["tool", "denoise", path, folder["tool.png"], "--quality", "fast"],
            ["patch-pipeline", path, folder["views.png"], "views"],
            ["patch-pipeline", path, folder["step.png"]],
        ];
        int[] megabytes = new int[jobs.Length];
        double Seconds(int job) =>
            Timed(() =>
            {
                using var process = ChildProcess.OfSelf(jobs[job]);
                return megabytes[job] = int.Parse(process.Finish(), CultureInfo.InvariantCulture);
            }).Seconds;

        double[] seconds = BestOf(3, () => Seconds(0), () => Seconds(1), () => Seconds(2));
        Header("job", "time / the tool's", "peak memory, MB");
        Row("gscad denoise --quality fast", $"1 ({seconds[0]:F1} s)", megabytes[0]);
        Row("the two views", $"{seconds[1] / seconds[0]:F2}", megabytes[1]);
        Row("MapPatches", $"{seconds[2] / seconds[0]:F2}", megabytes[2]);
    }

    public static void RunPipeline(string inputPath, string outputPath, bool usesViews)
    {
        Pipeline(inputPath, outputPath, usesViews);
        Console.Write(Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000);
    }

    private static void BesideTheTool((string Name, FloatImage Image)[] images)
    {
        Header(
            "σ",
            "dB above the tool's fast: mean",
            "least",
            "noise found / added: least",
            "most",
            "atoms: least",
            "most"
        );
        foreach (int sigma in (int[])[0, 10, 25, 50])
        {
            (double Lead, double Noise, int Atoms)[] runs = Array.ConvertAll(images, clean =>
            {
                FloatImage noisy = clean.Image.WithNoise(sigma);
                (FloatImage result, GscadDictionaryTransformer model) = PlainPatches.Denoise(noisy);
                if (sigma == 0)
                    return (double.NaN, double.NaN, model.Dictionary.AtomCount);

                var fast = new ImageDenoisingOptions
                {
                    NoiseStandardDeviation = sigma,
                    Quality = DenoisingQuality.Fast,
                };
                double lead = result.Psnr(clean.Image) - GscadImages.Denoise(noisy, fast).Image.Psnr(clean.Image);
                return (lead, model.Summary!.NoiseStandardDeviation / sigma, model.Dictionary.AtomCount);
            });
            Row(
                sigma,
                $"{runs.Average(run => run.Lead):F2}",
                $"{runs.Min(run => run.Lead):F2}",
                $"{runs.Min(run => run.Noise):F3}",
                $"{runs.Max(run => run.Noise):F3}",
                runs.Min(run => run.Atoms),
                runs.Max(run => run.Atoms)
            );
        }
    }

    private static (FloatImage, GscadDictionaryTransformer) ThroughFiles(FloatImage noisy, bool usesViews)
    {
        using var folder = new TemporaryFolder();
        WriteImage(folder["noisy.png"], noisy);
        GscadDictionaryTransformer model = Pipeline(folder["noisy.png"], folder["clean.png"], usesViews);
        return (ReadImage(folder["clean.png"]), model);
    }

    private static GscadDictionaryTransformer Pipeline(string inputPath, string outputPath, bool usesViews)
    {
        var ml = new MLContext(seed: 1);
        IDataView files = ml.Data.LoadFromEnumerable([new { Path = Path.GetFullPath(inputPath) }]);
        IDataView images = ml.Transforms.LoadImages("Image", null, "Path").Fit(files).Transform(files);
        GscadDictionaryEstimator denoiser = ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options { OutputColumnName = "Patch", Output = GscadOutput.Denoised }
        );

        (ITransformer, IDataView) ThroughViews()
        {
            IDataView patches = ml.Data.ExtractPatches(images, "Patch", "Image");
            GscadDictionaryTransformer model = denoiser.Fit(patches);
            return (model, ml.Data.AssemblePatches(model.Transform(patches), "Clean", "Patch"));
        }

        (ITransformer, IDataView) ThroughOneStep()
        {
            MapPatchesTransformer step = ml.Transforms.MapPatches("Clean", "Image", denoiser).Fit(images);
            return (step.PatchModel, step.Transform(images));
        }

        (ITransformer fitted, IDataView results) = usesViews ? ThroughViews() : ThroughOneStep();
        using MLImage restored = results.GetColumn<MLImage>("Clean").Single();
        restored.Save(outputPath);
        return (GscadDictionaryTransformer)fitted;
    }
}
