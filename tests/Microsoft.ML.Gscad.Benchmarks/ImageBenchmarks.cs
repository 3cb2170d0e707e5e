using System.Globalization;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Image quality. Added noise is white, Gaussian and not clipped.</summary>
internal static class ImageBenchmarks
{
    private static readonly string[] PaperImages = ["barbara", "boat", "fingerprint", "lena", "peppers"];

    /// <summary>Qu and Wang (2016), Tables 2 and 3, in the order of <see cref="PaperImages"/>.</summary>
    private static readonly Dictionary<int, (double Psnr, int Atoms)[]> Published = new()
    {
        [5] = [(38.23, 109), (37.24, 125), (36.60, 178), (38.63, 86), (38.04, 100)],
        [10] = [(34.57, 92), (33.70, 94), (32.38, 195), (35.58, 80), (34.51, 86)],
        [20] = [(30.79, 120), (30.30, 151), (28.31, 224), (32.31, 136), (30.84, 153)],
        [50] = [(25.51, 248), (25.79, 248), (23.00, 246), (27.66, 250), (25.84, 247)],
    };

    public static void PaperTables(string folder, int draws)
    {
        (string Name, FloatImage Image)[] images = ReadFolder(folder);
        Console.WriteLine($"PSNR in dB (atoms), over {draws} noise draws.");
        Header(["σ", "source", .. images.Select(image => image.Name), "mean"]);
        foreach ((int sigma, (double Psnr, int Atoms)[] published) in Published)
        {
            var options = new ImageDenoisingOptions
            {
                Method = GscadMethod.Paper,
                Quality = DenoisingQuality.Fast,
                NoiseStandardDeviation = sigma / 255.0,
            };
            ScoreRow(
                sigma,
                "ours",
                images.Select(image =>
                    Mean([
                        .. Enumerable
                            .Range(1, draws)
                            .Select(draw =>
                            {
                                DenoisedImage result = GscadImages.Denoise(
                                    image.Image.WithNoise(sigma, draw).Map(value => value / 255),
                                    options
                                );
                                return (
                                    result.Image.Map(value => value * 255).Psnr(image.Image),
                                    result.Dictionary.AtomCount
                                );
                            }),
                    ])
                )
            );
            ScoreRow(
                sigma,
                "paper",
                images.Select(image =>
                    Array.IndexOf(PaperImages, image.Name) is int known and >= 0
                        ? published[known]
                        : (double.NaN, double.NaN)
                )
            );
        }
    }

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

    /// <summary>Fast's time over Best's, on the middle of each image that is large enough.</summary>
    public static void Qualities(string folder)
    {
        double[] sigmas = [0.5, 2, 5, 10, 25, 50];
        FloatImage[] images = [.. ReadFolder(folder).Select(entry => entry.Image)];
        Header(["side", .. sigmas.Select(sigma => $"σ = {sigma}: median (highest)")]);
        foreach (int side in (int[])[64, 256, 500])
        {
            FloatImage[] crops =
            [
                .. images
                    .Where(image => Math.Min(image.Width, image.Height) >= side)
                    .Select(image => image.Crop((image.Width - side) / 2, (image.Height - side) / 2, side, side)),
            ];
            if (crops.Length == 0)
                continue;
            IEnumerable<double[]> ratios = sigmas.Select(sigma =>
                Array.ConvertAll(crops, crop => FastOverBest(crop, sigma))
            );
            Row([side, .. ratios.Select(ofCrops => $"{Median(ofCrops):F2} ({ofCrops.Max():F2})")]);
        }
    }

    public static void Colour(string folder)
    {
        var options = new ImageDenoisingOptions { NoiseStandardDeviation = 25 };
        Header("σ = 25", "each channel alone", "colour", "gain");
        GainRows(
            ReadFolder(folder)
                .Select(image =>
                {
                    FloatImage noisy = image.Image.WithNoise(25);
                    FloatImage apart = noisy.With([
                        .. noisy.Channels.SelectMany(channel =>
                            GscadImages
                                .Denoise(new FloatImage(channel, noisy.Width, noisy.Height), options)
                                .Image.Channels[0]
                        ),
                    ]);
                    return (
                        image.Name,
                        apart.Psnr(image.Image),
                        GscadImages.Denoise(noisy, options).Image.Psnr(image.Image)
                    );
                })
        );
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
                .. ((double[])[0.5, 0.8]).Select(share =>
                    $"{GscadImages.Inpaint(clean.WithMissing(share)).Psnr(clean):F2}"
                ),
            ]);
        }
    }

    private static double FastOverBest(FloatImage clean, double sigma)
    {
        FloatImage noisy = clean.WithNoise(sigma);
        double Seconds(DenoisingQuality quality) =>
            Timed(() =>
                GscadImages.Denoise(noisy, new() { NoiseStandardDeviation = sigma, Quality = quality })
            ).Seconds;

        double[] seconds = BestOf(3, () => Seconds(DenoisingQuality.Fast), () => Seconds(DenoisingQuality.Best));
        return seconds[0] / seconds[1];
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
