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
        ImageFile file = ImageReader.Read(input),
            mask = ImageReader.Read(maskPath);
        var writer = new ImageWriter(output, ImageFormat.OfExtension(output), file, terminal.Warn);
        if (
            (mask.Width, mask.Height) != (file.Width, file.Height)
            || (mask.Pages.Count != 1 && mask.Pages.Count != file.Pages.Count)
        )
            throw new ArgumentException(
                $"The mask '{maskPath}' is {mask}, but '{input}' is {file}. It needs the same size, and one page or as many."
            );

        long missing = file
            .Pages.Select(
                (page, number) => Blank(page.Colours, mask.Pages[number % mask.Pages.Count], mask.Depth, maskPath)
            )
            .Sum();
        if (missing == 0)
            terminal.Warn($"The mask '{maskPath}' has no white pixel, so it marks nothing as missing.");
        terminal.Print($"{input}: {file}");
        for (int page = 0; page < file.Pages.Count; page++)
        {
            FloatImage filled = terminal.WithProgress(Path.GetFileName(input), file.Pages[page].Colours, progress =>
            {
                options.Progress = progress;
                return GscadImages.Inpaint(file.Pages[page].Colours, options);
            });
            file.Pages[page] = file.Pages[page] with { Colours = filled };
        }

        terminal.Cancellation.ThrowIfCancellationRequested();
        writer.Write();
        terminal.Print(
            $"  filled {missing} pixels ({100.0 * missing / file.Width / file.Height / file.Pages.Count:F1}%)"
        );
        terminal.Print($"  wrote {output}");
    }

    /// <summary>Sets the pixels that are nearer white than black, and not transparent, to NaN.</summary>
    private static long Blank(FloatImage image, ImagePage mask, SampleDepth depth, string maskPath)
    {
        float[] brightness = mask.Colours.WithChannels(1).Channels[0];
        int missing = 0;
        for (int pixel = 0; pixel < brightness.Length; pixel++)
        {
            if (!(brightness[pixel] > depth.White / 2) || mask.Alpha?[pixel] <= depth.White / 2)
                continue;
            missing++;
            foreach (float[] channel in image.Channels)
                channel[pixel] = float.NaN;
        }

        return missing < brightness.Length
            ? missing
            : throw new ArgumentException(
                $"The mask '{maskPath}' is white everywhere, so nothing is left to fill from. White marks a missing pixel."
            );
    }
}
