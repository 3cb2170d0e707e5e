using System.CommandLine;

namespace Microsoft.ML.Gscad.Cli;

// Declared here to win over the namespace Microsoft.ML.Command.
using Command = System.CommandLine.Command;

/// <summary>The flags of <c>gscad denoise</c>.</summary>
internal static class DenoiseFlags
{
    /// <summary>Close to the largest float, in which pixels are held.</summary>
    private const double LargestSigma = 1e38;
    private const double LargestStrength = 100;

    private static readonly Dictionary<string, SampleDepth> Depths = new()
    {
        ["8"] = SampleDepth.Byte,
        ["16"] = SampleDepth.Word,
        ["float"] = SampleDepth.Float,
    };

    public static Command Command(Parameters parameters, Terminal terminal)
    {
        Argument<string> input = parameters.Path("IN", $"A {ImageFormat.Names} file, a folder of them, or a CSV file.");
        Argument<string> output = parameters.Path("OUT", "The file to write, in its extension's format; or a folder.");
        Option<double?> sigma = Parameters.Number(
            "--sigma",
            "The strength of white noise, in the file's own units (0-255 for 8 bits). Estimated if left out.",
            lowest: 0,
            highest: LargestSigma
        );
        Option<double?> strength = Parameters.Number(
            "--strength",
            "Scales the noise that is removed: more is smoother. The default is 1.",
            lowest: 0,
            highest: LargestStrength
        );
        Option<string> quality = Parameters.Choice(
            "--quality",
            "fast is the dictionary alone; best, the default, adds non-local passes.",
            "fast",
            "best"
        );
        Option<bool> stack = Parameters.Switch(
            "--stack",
            "Denoise a TIFF's pages together, as frames or slices of one subject."
        );
        Option<bool> keepImpulses = Parameters.Switch(
            "--keep-impulses",
            "Leave hot, dead and salt-and-pepper pixels alone."
        );
        Option<double?> noData = Parameters.Number(
            "--nodata",
            "The value that marks a pixel with no data. A GeoTIFF's own is the default.",
            lowest: double.MinValue,
            highest: double.MaxValue
        );
        Option<string> depth = Parameters.Choice(
            "--depth",
            "The output's depth. float keeps the input's units, unrounded.",
            [.. Depths.Keys]
        );
        Option<string> residual = parameters.File(
            "--residual",
            "PNG",
            "Draw what was removed. It should look like noise, not like the picture."
        );
        Option<bool> skipExisting = Parameters.Switch(
            "--skip-existing",
            "Leave out files whose output exists, to finish an interrupted folder."
        );

        Option<string> atoms = parameters.Atoms();
        Option<string> reference = parameters.File("--reference", "CLEAN", "Print the PSNR against this clean image.");
        var table = new TableFlags(parameters);
        Option[] forImagesOnly =
        [
            strength,
            quality,
            stack,
            keepImpulses,
            noData,
            depth,
            residual,
            skipExisting,
            atoms,
            reference,
        ];

        var command = new Command("denoise", "Removes noise from an image, a folder of images or a CSV file.")
        {
            input,
            output,
            sigma,
        };
        foreach (Option option in forImagesOnly.Concat(table.All))
            command.Add(option);
        return command.WithAction(parsed =>
        {
            string inputPath = parsed.GetRequiredValue(input);
            string outputPath = parsed.GetRequiredValue(output);
            if (TableCommand.IsTable(inputPath, outputPath))
            {
                TableFlags.Refuse(parsed, forImagesOnly, $"is for images, but '{inputPath}' is a CSV file");
                if (parsed.GetValue(sigma) == 0)
                    throw new ArgumentException("--sigma must be above 0 for a CSV file.");
                TableRequest asked = table.Request(parsed, inputPath, outputPath, sigma);
                new DenoiseTableCommand(terminal, asked with { Sigma = parsed.GetValue(sigma) }).Run();
                return true;
            }

            TableFlags.Refuse(parsed, table.ForTablesOnly, $"is for a CSV file, and '{inputPath}' is not one");

            var options = new ImageDenoisingOptions
            {
                NoiseStandardDeviation = parsed.GetValue(sigma),
                Strength = parsed.GetValue(strength) ?? 1,
                Quality = parsed.GetValue(quality) == "fast" ? DenoisingQuality.Fast : DenoisingQuality.Best,
                RemoveImpulses = !parsed.GetValue(keepImpulses),
                NoDataValue = (float?)parsed.GetValue(noData),
                Seed = parsed.GetValue(table.Seed),
                NumberOfThreads = parsed.GetValue(table.Threads),
                CancellationToken = terminal.Cancellation,
            };
            var request = new DenoiseRequest(options)
            {
                AsStack = parsed.GetValue(stack),
                Depth = parsed.GetValue(depth) is string name ? Depths[name] : null,
                SkipsExisting = parsed.GetValue(skipExisting),
                ModelPath = parsed.GetValue(table.Model),
                SaveModelPath = parsed.GetValue(table.SaveModel),
                AtomsPath = parsed.GetValue(atoms),
                ResidualPath = parsed.GetValue(residual),
                ReferencePath = parsed.GetValue(reference),
            };
            return new DenoiseCommand(terminal, request).Run(inputPath, outputPath);
        });
    }
}
