using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary><c>gscad denoise</c>. Everything that can be refused is, before the long work.</summary>
internal sealed class DenoiseCommand(Terminal terminal, ImageDenoisingOptions options)
{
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
        DenoiseFile(
            input,
            Directory.Exists(output) ? Path.Combine(output, Path.GetFileName(input)) : output,
            keepFormat: Directory.Exists(output)
        );
        return true;
    }

    private bool DenoiseFolder(string input, string output)
    {
        if ((SaveModelPath ?? AtomsPath ?? ReferencePath) is not null)
            throw new ArgumentException(
                "--save-model, --atoms and --reference are for one image, but the input is a folder."
            );
        if (File.Exists(output))
            throw new IOException($"The input is a folder, so '{output}' must be one too, but it is a file.");
        OutputPaths.CheckDistinct([input], output);
        string[] files =
        [
            .. Directory
                .EnumerateFiles(input)
                .Where(file => !Path.GetFileName(file).StartsWith('.') && ImageFormat.LooksLikeImage(file))
                .Order(StringComparer.Ordinal),
        ];
        if (files.Length == 0)
            throw new IOException(
                $"The folder '{input}' holds no {ImageFormat.Names} file. Subfolders are not searched."
            );

        Directory.CreateDirectory(output);
        int done = files.Count(file =>
            terminal.Attempt(() => DenoiseFile(file, Path.Combine(output, Path.GetFileName(file)), keepFormat: true))
        );
        terminal.Print($"Denoised {done} of {files.Length} files.");
        return done == files.Length;
    }

    private void DenoiseFile(string input, string output, bool keepFormat)
    {
        OutputPaths.Check([input, ModelPath, ReferencePath], output, SaveModelPath, AtomsPath);
        ImageFile file = ImageReader.Read(input);
        var writer = new ImageWriter(
            output,
            keepFormat ? file.Format : ImageFormat.OfExtension(output),
            file,
            terminal.Warn
        );
        ImageFormat? atomsFormat = AtomsPath is null ? null : ImageFormat.OfExtension(AtomsPath);
        Reference? reference = ReferencePath is null ? null : new Reference(ReferencePath, file);
        HintAboutUnits(file);

        terminal.Print($"{input}: {file}");
        double? psnrBefore = reference?.Psnr(file);
        DenoisedImage? first = null;
        for (int page = 0; page < file.Pages.Count; page++)
        {
            string label = file.Pages.Count > 1 ? $"page {page + 1}: " : "";
            DenoisedImage result = terminal.WithProgress(
                label + Path.GetFileName(input),
                file.Pages[page].Colours,
                progress =>
                {
                    options.Progress = progress;
                    return GscadImages.Denoise(file.Pages[page].Colours, options);
                }
            );
            file.Pages[page] = file.Pages[page] with { Colours = result.Image };
            first ??= result;
            terminal.Print(
                $"  {label}noise: {result.Noise} ({(options.NoiseStandardDeviation is null ? "estimated" : "given")})"
            );
            terminal.Print($"  {label}atoms: {DescribeAtoms(result)}");
        }

        if (reference is not null)
            terminal.Print($"  PSNR: {psnrBefore:F2} dB -> {reference.Psnr(file):F2} dB");
        terminal.Cancellation.ThrowIfCancellationRequested();
        writer.Write();
        if (SaveModelPath is not null)
            ModelFile.Write(SaveModelPath, first!.Model);
        if (AtomsPath is not null)
            AtomPicture.Write(AtomsPath, atomsFormat!, first!.Dictionary);
        terminal.Print($"  wrote {string.Join(", ", new[] { output, SaveModelPath, AtomsPath }.OfType<string>())}");
    }

    private string DescribeAtoms(DenoisedImage result) =>
        result.Summary is GscadTrainingSummary summary ? $"{summary.InitialAtomCount} -> {result.Dictionary.AtomCount}"
        : ModelPath is not null ? $"{result.Dictionary.AtomCount}, from {ModelPath}"
        : "none learned, as there is no noise to remove";

    private void HintAboutUnits(ImageFile file)
    {
        if (options.NoiseStandardDeviation is not double sigma || sigma == 0)
            return;
        (double lowest, double highest) = file.ValueRange();
        if (file.Depth.IsInteger && sigma < 0.5)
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
