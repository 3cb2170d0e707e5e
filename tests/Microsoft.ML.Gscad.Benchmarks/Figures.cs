using Microsoft.ML.Gscad.Cli;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>The manual's two pictures.</summary>
internal static class Figures
{
    public static void Draw(string folder, string cleanPath, string noisyPath)
    {
        File.WriteAllText(Path.Combine(folder, "size.svg"), SizePlot());
        FloatImage noisy = ReadImage(noisyPath),
            clean = ReadImage(cleanPath);
        DenoisedImage result = GscadImages.Denoise(noisy);
        FloatImage atoms = AtomPicture.Draw(result.Dictionary);
        FloatImage[] panels = [noisy, result.Image, atoms];
        int side = panels.Max(panel => panel.Height);
        float[] pixels =
        [
            .. from y in Enumerable.Range(0, side)
            from panel in panels
            from value in RowWithMargin(panel, y)
            select value,
        ];
        WriteImage(Path.Combine(folder, "denoised.png"), new FloatImage(pixels, pixels.Length / side, side));
        Console.WriteLine(
            $"{noisy.Psnr(clean):F2} dB -> {result.Image.Map(MathF.Round).Psnr(clean):F2} dB, {result.Dictionary.AtomCount} atoms"
        );
    }

    /// <summary>White beside the panel, and below it.</summary>
    private static IEnumerable<float> RowWithMargin(FloatImage panel, int y)
    {
        const int Margin = 6;
        IEnumerable<float> row = panel.Channels[0].Skip(y * panel.Width).Take(panel.Width);
        return row.Concat(Enumerable.Repeat(255f, panel.Width + Margin)).Take(panel.Width + Margin);
    }

    private static string SizePlot()
    {
        static string Point(double iteration, double size) => $"{50 + 9 * iteration},{280 - 5 * size}";
        static string Line(string colour, double width, params IEnumerable<string> points) =>
            $"<polyline fill='none' stroke='{colour}' stroke-width='{width}' points='{string.Join(" ", points)}'/>";
        static string Label(string at, string text, string anchor, string colour = "black") =>
            $"<text transform='translate({at})' dy='4' text-anchor='{anchor}' fill='{colour}'>{text}</text>";

        float[] signals = PlantedAtoms.Family("bars", seed: 1).Signals(1500, 0.05, seed: 1);
        List<string> parts = [Label(Point(30, -7), "iteration", "middle"), Label(Point(0, 53.5), "atoms", "end")];
        for (int tick = 0; tick <= 60; tick += 10)
            parts.AddRange([
                Label(Point(tick, -3), $"{tick}", "middle"),
                .. tick > 50
                    ? []
                    : (string[])
                        [Line("#ddd", 1, Point(0, tick), Point(60, tick)), Label(Point(-1, tick), $"{tick}", "end")],
            ]);
        foreach (
            (int number, (string name, string colour, int start, GscadMethod method)) in (
                ((string, string, int, GscadMethod)[])
                    [
                        ("the paper's algorithm, from 50", "#c44", 50, GscadMethod.Paper),
                        ("default, from 50", "#26a", 50, GscadMethod.Adaptive),
                        ("default, from 10", "#2a6", 10, GscadMethod.Adaptive),
                    ]
            ).Index()
        )
        {
            GscadTrainingSummary summary = VectorData
                .Learn(signals, 100, options =>
                    (options.InitialAtomCount, options.Method, options.NoiseStandardDeviation) = (
                        start,
                        method,
                        method == GscadMethod.Paper ? 0.05 : null
                    )
                )
                .Summary!;
            parts.AddRange([
                Line(
                    colour,
                    2,
                    [
                        Point(0, start),
                        .. summary.Iterations.Select(iteration => Point(iteration.Number, iteration.AtomCount)),
                    ]
                ),
                Label(Point(60, 47 - 3.5 * number), name, "end", colour),
            ]);
        }

        return $"<svg xmlns='http://www.w3.org/2000/svg' width='610' height='330' font-family='sans-serif' font-size='13'>\n<rect width='610' height='330' fill='white'/>\n{string.Join("\n", parts)}\n</svg>\n";
    }
}
