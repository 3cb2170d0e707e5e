using System.Globalization;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Image quality. Added noise is white, Gaussian and not clipped.</summary>
internal static class ImageBenchmarks
{
    public static void Denoise(string folder, string sigmas, string modes)
    {
        (string Name, FloatImage Image)[] images = ReadFolder(folder);
        Header(["σ", "mode", .. images.Select(image => image.Name), "mean"]);
        foreach (string mode in modes.Split(','))
        {
            foreach (int sigma in sigmas.Split(',').Select(text => int.Parse(text, CultureInfo.InvariantCulture)))
            {
                ImageDenoisingOptions options = mode switch
                {
                    "fast" => new() { NoiseStandardDeviation = sigma, Quality = DenoisingQuality.Fast },
                    "best" => new() { NoiseStandardDeviation = sigma },
                    "blind" => new(),
                    "cosines" => new()
                    {
                        NoiseStandardDeviation = sigma,
                        Dictionary = new SparseDictionary(Learning.StartingAtoms.Cosines(256, 64), 64),
                    },
                    _ => throw new ArgumentException($"The modes are fast, best, blind and cosines, not '{mode}'."),
                };
                ScoreRow(
                    sigma,
                    mode,
                    images.Select(image =>
                    {
                        DenoisedImage result = GscadImages.Denoise(image.Image.WithNoise(sigma), options);
                        return (result.Image.Psnr(image.Image), (double)result.Dictionary.AtomCount);
                    })
                );
            }
        }
    }

    public static void Camera(string folder)
    {
        Dictionary<string, FloatImage> images = ReadFolder(folder).ToDictionary();
        Header("image", "before", "after", "gain");
        GainRows(
            images
                .Keys.Where(name => name.EndsWith("_real", StringComparison.Ordinal))
                .Select(name =>
                {
                    FloatImage clean = images[name[..^5] + "_mean"];
                    return (
                        name[..^5],
                        images[name].Psnr(clean),
                        GscadImages.Denoise(images[name]).Image.Map(MathF.Round).Psnr(clean)
                    );
                })
        );
    }

    public static void Inpaint(string[] paths)
    {
        Header("image", "50% missing", "80% missing");
        foreach (string path in paths)
        {
            FloatImage clean = ReadImage(path);
            Row([
                Path.GetFileNameWithoutExtension(path),
                .. ((double[])[0.5, 0.8]).Select(fraction =>
                    $"{GscadImages.Inpaint(clean.WithMissing(fraction)).Psnr(clean):F2}"
                ),
            ]);
        }
    }

    private static (double Psnr, double Atoms) Mean((double Psnr, double Atoms)[] scores) =>
        (scores.Average(score => score.Psnr), scores.Average(score => score.Atoms));

    public static void ScoreRow(int sigma, string label, IEnumerable<(double Psnr, double Atoms)> lazyScores)
    {
        (double Psnr, double Atoms)[] scores = [.. lazyScores];
        Row([
            sigma,
            label,
            .. scores.Select(score => $"{score.Psnr:F2} ({score.Atoms:F0})"),
            $"{Mean(scores).Psnr:F3} ({Mean(scores).Atoms:F0})",
        ]);
    }

    private static void GainRows(IEnumerable<(string Name, double Before, double After)> lazyRows)
    {
        (string Name, double Before, double After)[] rows = [.. lazyRows];
        foreach (
            (string name, double before, double after) in rows.Append(
                ("mean", rows.Average(row => row.Before), rows.Average(row => row.After))
            )
        )
            Row(name, $"{before:F2}", $"{after:F2}", $"{after - before:F2}");
    }
}
