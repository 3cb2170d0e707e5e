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
        ImageFile file = ImageReader.Read(input);
        ImageFile mask = ImageReader.Read(maskPath);
        var writer = new ImageWriter(output, ImageFormat.OfExtension(output), file, terminal.Warn);
        bool sameSize = mask.Width == file.Width && mask.Height == file.Height;
        bool pagesFit = mask.Pages.Count == 1 || mask.Pages.Count == file.Pages.Count;
        if (!sameSize || !pagesFit)
            throw new ArgumentException(
                $"The mask '{maskPath}' is {mask}, but '{input}' is {file}. It needs the same size, and one page or as many."
            );

        long missing = 0;
        for (int page = 0; page < file.Pages.Count; page++)
        {
            ImagePage maskPage = mask.Pages[mask.Pages.Count == 1 ? 0 : page];
            missing += MarkMissing(file.Pages[page].Colours, maskPage, mask.Depth, maskPath);
        }

        if (missing == 0)
            terminal.Warn($"The mask '{maskPath}' has no white pixel, so it marks nothing as missing.");
        terminal.Print($"{input}: {file}");
        for (int page = 0; page < file.Pages.Count; page++)
        {
            FloatImage withGaps = file.Pages[page].Colours;
            FloatImage filled = terminal.WithProgress(Path.GetFileName(input), withGaps, progress =>
            {
                options.Progress = progress;
                return GscadImages.Inpaint(withGaps, options);
            });
            file.Pages[page] = file.Pages[page] with { Colours = filled };
        }

        terminal.Cancellation.ThrowIfCancellationRequested();
        writer.Write();
        double percentMissing = 100.0 * missing / file.Width / file.Height / file.Pages.Count;
        terminal.Print($"  filled {missing} pixels ({percentMissing:F1}%)");
        terminal.Print($"  wrote {output}");
    }

    /// <summary>Sets pixels to NaN where the mask is nearer white than black, and not transparent. Returns how many.</summary>
    private static int MarkMissing(FloatImage image, ImagePage mask, SampleDepth depth, string maskPath)
    {
        float[] brightness = mask.Colours.WithChannels(1).Channels[0];
        double half = depth.White / 2;
        int missing = 0;
        for (int pixel = 0; pixel < brightness.Length; pixel++)
        {
            bool isWhite = brightness[pixel] > half;
            bool isTransparent = mask.Alpha is not null && mask.Alpha[pixel] <= half;
            if (!isWhite || isTransparent)
                continue;
            missing++;
            foreach (float[] channel in image.Channels)
                channel[pixel] = float.NaN;
        }

        if (missing == brightness.Length)
            throw new ArgumentException(
                $"The mask '{maskPath}' is white everywhere, so nothing is left to fill from. White marks a missing pixel."
            );
        return missing;
    }
}
