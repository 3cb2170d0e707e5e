using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>What denoising with no options does to clean images, and to noise that is not white.</summary>
internal static class HarmBenchmarks
{
    private const int CropSide = 256;
    private const double PhotographTarget = 38;
    private const double DrawingTarget = 50;

    private const string Words =
        "The quick brown fox jumps over the lazy dog; 0.123 + 4,567 = (x, y). Illegible milli-files: \"Why?\" ";

    private static readonly string[] Fonts =
    [
        "DejaVu Sans 6",
        "DejaVu Serif 8",
        "DejaVu Sans Mono 9",
        "Lato Thin 10",
        "Lato Heavy 11",
        "Liberation Serif Italic 12",
        "Liberation Sans 13",
        "Liberation Mono Bold 14",
        "DejaVu Sans Condensed 16",
        "DejaVu Sans Bold 24",
        "Lato 7",
        "Liberation Serif 40",
    ];

    public static void Drawings(string photoPath)
    {
        FloatImage photo = Middle(ReadImage(photoPath).WithChannels(1));
        List<(string, FloatImage)> drawings =
        [
            .. Fonts.Select(font => (font, Text(font))),
            .. Fonts.Select(font =>
                ($"{font}, light on dark", Text(font).Map(value => MathF.Round(220 - 0.75f * value)))
            ),
            .. ((int[])[10, 60, 200]).Select(lines => ($"{lines} lines", Testing.Drawings.LineArt(CropSide, lines))),
            .. ((int[])[2, 4, 16]).Select(levels =>
                ($"dithered to {levels} grays", Testing.Drawings.Dithered(photo, levels))
            ),
        ];
        Report("text and drawings", drawings, DrawingTarget);
    }

    /// <summary>A folder's images are taken whole, and a single file by the crop at its middle.</summary>
    public static void Photographs(string[] paths) =>
        Report(
            "photographs",
            paths.SelectMany(path =>
                Directory.Exists(path) ? ReadFolder(path) : [(Path.GetFileName(path), Middle(ReadImage(path)))]
            ),
            PhotographTarget
        );

    /// <summary>Each file NAME beside a NAME-clean.tif. The peak is 255 for 8-bit files, and the truth's highest value for others.</summary>
    public static void Faults(string folder)
    {
        Header("file", "before", "after", "impulses", "noise");
        foreach (string cleanPath in Directory.GetFiles(folder, "*-clean.tif").Order())
        {
            string name = Path.GetFileName(cleanPath).Replace("-clean.tif", "");
            using var noisy = new ImageReader(Directory.GetFiles(folder, $"{name}.*").Single());
            using var clean = new ImageReader(cleanPath);
            FloatImage[] pages = PagesOf(noisy);
            float[] truth = [.. PagesOf(clean).SelectMany(page => page.Values())];
            double peak = noisy.Pages[0].Depth == SampleDepth.Word ? truth.Max() : 255;
            void Score(string label, DenoisedImage[] results) =>
                Row(
                    label,
                    Psnr(pages, truth, peak),
                    Psnr(results.Select(result => result.Image), truth, peak),
                    results.Sum(result => result.ImpulseCount),
                    results[0].Noise
                );

            Score(name, Array.ConvertAll(pages, page => GscadImages.Denoise(page)));
            if (pages.Length > 1)
                Score($"{name}, as a stack", [.. GscadImages.DenoiseStack(pages)]);
        }
    }

    private static FloatImage[] PagesOf(ImageReader file) =>
        [.. Enumerable.Range(0, file.Pages.Count).Select(page => file.Read(page).Colours)];

    private static string Psnr(IEnumerable<FloatImage> pages, float[] truth, double peak)
    {
        IEnumerable<double> errors = pages
            .SelectMany(page => page.Values())
            .Zip(truth, (value, expected) => (double)value - expected);
        return $"{10 * Math.Log10(peak * peak / errors.Where(double.IsFinite).Average(error => error * error)):F2}";
    }

    private static void Report(string kind, IEnumerable<(string Name, FloatImage Image)> images, double target)
    {
        (string Name, double Psnr)[] scores =
        [
            .. images
                .Select(entry => (entry.Name, Psnr: GscadImages.Denoise(entry.Image).Image.Stored().Psnr(entry.Image)))
                .OrderBy(score => score.Psnr),
        ];
        Header(kind, "unchanged", "median dB", "least dB", $"under {target} dB");
        Row(
            scores.Length,
            scores.Count(score => double.IsInfinity(score.Psnr)),
            $"{scores[scores.Length / 2].Psnr:F1}",
            $"{scores[0].Psnr:F1} ({scores[0].Name})",
            string.Join(
                ", ",
                scores.Where(score => score.Psnr < target).Select(score => $"{score.Name} {score.Psnr:F1}")
            )
        );
    }

    private static FloatImage Middle(FloatImage image)
    {
        int width = Math.Min(image.Width, CropSide);
        int height = Math.Min(image.Height, CropSide);
        return image.Crop((image.Width - width) / 2, (image.Height - height) / 2, width, height);
    }

    private static FloatImage Text(string font)
    {
        using Image ink = Image.Text(string.Concat(Enumerable.Repeat(Words, 60)), font, width: 2 * CropSide);
        float[] shades = Array.ConvertAll(ink.WriteToMemory<byte>(), cover => 255f - cover);
        return Middle(new FloatImage(shades, ink.Width, ink.Height));
    }
}
