namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad inpaint</c>.</summary>
internal static class InpaintCommand
{
    public static void Run(
        Terminal terminal,
        string input,
        string maskPath,
        string output,
        ImageLearningOptions options
    )
    {
        OutputPaths.Check([input, maskPath], output);
        using var file = new ImageReader(input);
        using var mask = new ImageReader(maskPath);
        int MaskPageOf(int page) => mask.Pages.Count == 1 ? 0 : page;
        bool pagesFit = mask.Pages.Count == 1 || mask.Pages.Count == file.Pages.Count;
        if (
            !pagesFit
            || file.Pages.Where((page, number) => page.UprightSize != mask.Pages[MaskPageOf(number)].UprightSize).Any()
        )
            throw new ArgumentException(
                $"The mask '{maskPath}' is {mask}, but '{input}' is {file}. It needs the same size, and one page or as many."
            );

        var writer = new ImageWriter(output, ImageFormat.OfExtension(output), file, terminal.Warn);
        long missing = 0;
        ImagePage Inpaint(int number)
        {
            ImagePage page = file.Read(number);
            ImagePage maskPage = mask.Read(MaskPageOf(number)).AsDisplayed().StoredAs(page.Shape.Orientation);
            missing += MarkMissing(page, maskPage, maskPath);
            FloatImage Fill(FloatImage part) => terminal.WithProgress(Path.GetFileName(input), page.Shape, progress =>
                {
                    options.Progress = progress;
                    return GscadImages.Inpaint(part, options);
                });

            ImagePage filled = page with { Parts = Array.ConvertAll(page.Parts, Fill) };
            terminal.Cancellation.ThrowIfCancellationRequested();
            return filled;
        }

        terminal.Print($"{input}: {file}");
        writer.Write(Enumerable.Range(0, file.Pages.Count).Select(Inpaint));
        if (missing == 0)
            terminal.Warn($"The mask '{maskPath}' has no white pixel, so it marks nothing as missing.");
        double percentMissing = 100.0 * missing / file.Pages.Sum(page => (long)page.Width * page.Height);
        terminal.Print($"  filled {missing} pixels ({percentMissing:F1}%)");
        terminal.Print($"  wrote {output}");
    }

    /// <summary>Sets pixels to NaN where the mask is nearer white than black, and not transparent. Returns how many.</summary>
    private static int MarkMissing(ImagePage page, ImagePage mask, string maskPath)
    {
        float[] brightness = mask.Colours.WithChannels(1).Channels[0];
        float[][] planes = [.. page.Parts.SelectMany(part => part.Channels)];
        double half = mask.Shape.Depth.White / 2;
        int missing = 0;
        for (int pixel = 0; pixel < brightness.Length; pixel++)
        {
            bool isWhite = brightness[pixel] > half;
            bool isTransparent = mask.Alpha is not null && mask.Alpha.Channels[0][pixel] <= half;
            if (!isWhite || isTransparent)
                continue;
            missing++;
            foreach (float[] channel in planes)
                channel[pixel] = float.NaN;
        }

        if (missing == brightness.Length)
            throw new ArgumentException(
                $"The mask '{maskPath}' is white everywhere, so nothing is left to fill from. White marks a missing pixel."
            );
        return missing;
    }
}
