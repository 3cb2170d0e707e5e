using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad denoise</c>. Everything that can be refused is, before the long work.</summary>
internal sealed class DenoiseCommand(Terminal terminal, ImageDenoisingOptions options)
{
    /// <summary>Less than half a step of a whole-number file was probably meant on a scale of 0 to 1.</summary>
    private const double SmallestLikelySigma = 0.5;

    public string? ModelPath { get; init; }

    public string? SaveModelPath { get; init; }

    public string? AtomsPath { get; init; }

    public string? ReferencePath { get; init; }

    /// <summary>Returns whether every file was done.</summary>
    public bool Run(string input, string output)
    {
        options.Dictionary = ModelPath is null ? null : ModelFile.ReadPatchDictionary(ModelPath);
        if (Directory.Exists(input))
            return DenoiseFolder(input, output);

        if (Directory.Exists(output))
            DenoiseIntoFolder(input, output);
        else
            DenoiseFile(input, output, keepFormat: false);
        return true;
    }

    private static string[] ImagesIn(string folder)
    {
        static bool IsHidden(string file) => Path.GetFileName(file).StartsWith('.');

        IEnumerable<string> images = Directory
            .EnumerateFiles(folder)
            .Where(file => !IsHidden(file) && ImageFormat.LooksLikeImage(file));
        return [.. images.Order(StringComparer.Ordinal)];
    }

    private bool DenoiseFolder(string input, string output)
    {
        if (SaveModelPath is not null || AtomsPath is not null || ReferencePath is not null)
            throw new ArgumentException(
                "--save-model, --atoms and --reference are for one image, but the input is a folder."
            );
        if (File.Exists(output))
            throw new IOException($"The input is a folder, so '{output}' must be one too, but it is a file.");
        OutputPaths.CheckDistinct([input], output);
        string[] files = ImagesIn(input);
        if (files.Length == 0)
            throw new IOException(
                $"The folder '{input}' holds no {ImageFormat.Names} file. Subfolders are not searched."
            );

        Directory.CreateDirectory(output);
        int done = 0;
        foreach (string file in files)
        {
            if (terminal.Attempt(() => DenoiseIntoFolder(file, output)))
                done++;
        }

        terminal.Print($"Denoised {done} of {files.Length} files.");
        return done == files.Length;
    }

    private void DenoiseIntoFolder(string input, string folder) =>
        DenoiseFile(input, Path.Combine(folder, Path.GetFileName(input)), keepFormat: true);

    private void DenoiseFile(string input, string output, bool keepFormat)
    {
        OutputPaths.Check([input, ModelPath, ReferencePath], output, SaveModelPath, AtomsPath);
        ImageFile file = ImageReader.Read(input);
        ImageFormat format = keepFormat ? file.Format : ImageFormat.OfExtension(output);
        var writer = new ImageWriter(output, format, file, terminal.Warn);
        ImageFormat? atomsFormat = AtomsPath is null ? null : ImageFormat.OfExtension(AtomsPath);
        Reference? reference = ReferencePath is null ? null : new Reference(ReferencePath, file);
        HintAboutUnits(file);

        terminal.Print($"{input}: {file}");
        double? psnrBefore = reference?.Psnr(file);
        DenoisedImage firstPage = DenoisePage(file, page: 0, input);
        for (int page = 1; page < file.Pages.Count; page++)
            DenoisePage(file, page, input);
        if (reference is not null)
            terminal.Print($"  PSNR: {psnrBefore:F2} dB -> {reference.Psnr(file):F2} dB");

        terminal.Cancellation.ThrowIfCancellationRequested();
        writer.Write();
        if (SaveModelPath is not null)
            ModelFile.Write(SaveModelPath, firstPage.Model);
        if (AtomsPath is not null)
            AtomPicture.Write(AtomsPath, atomsFormat!, firstPage.Dictionary);
        string?[] written = [output, SaveModelPath, AtomsPath];
        terminal.Print($"  wrote {string.Join(", ", written.OfType<string>())}");
    }

    /// <summary>Replaces the page in <paramref name="file"/>, and prints what was found.</summary>
    private DenoisedImage DenoisePage(ImageFile file, int page, string input)
    {
        string label = file.Pages.Count > 1 ? $"page {page + 1}: " : "";
        FloatImage noisy = file.Pages[page].Colours;
        DenoisedImage result = terminal.WithProgress(label + Path.GetFileName(input), noisy, progress =>
        {
            options.Progress = progress;
            return GscadImages.Denoise(noisy, options);
        });
        file.Pages[page] = file.Pages[page] with { Colours = result.Image };

        string noiseOrigin = options.NoiseStandardDeviation is null ? "estimated" : "given";
        terminal.Print($"  {label}noise: {result.Noise} ({noiseOrigin})");
        terminal.Print($"  {label}atoms: {DescribeAtoms(result)}");
        return result;
    }

    private string DescribeAtoms(DenoisedImage result)
    {
        if (result.Summary is GscadTrainingSummary summary)
            return $"{summary.InitialAtomCount} -> {result.Dictionary.AtomCount}";
        if (ModelPath is not null)
            return $"{result.Dictionary.AtomCount}, from {ModelPath}";
        return "none learned, as there is no noise to remove";
    }

    private void HintAboutUnits(ImageFile file)
    {
        if (options.NoiseStandardDeviation is not double sigma || sigma == 0)
            return;
        (double lowest, double highest) = file.ValueRange();
        if (file.Depth.IsInteger && sigma < SmallestLikelySigma)
            terminal.Warn(
                Require.Text(
                    $"--sigma is in the file's own units, 0 to {file.Depth.Maximum}. If {sigma} is on a scale of 0 to 1, give {sigma * file.Depth.Maximum:G4}."
                )
            );
        else if (sigma > highest - lowest && highest > lowest)
            terminal.Warn(
                Require.Text(
                    $"--sigma is in the file's own units, and {sigma} is more than its whole range of {lowest:G4} to {highest:G4}."
                )
            );
    }
}
