using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace Microsoft.ML.Gscad.Cli;

// Declared here to win over the namespace Microsoft.ML.Command.
using Command = System.CommandLine.Command;

/// <summary>The command line. The exit code is 0 for success, 1 for a failure, 2 for wrong usage and 130 when interrupted.</summary>
internal static class GscadTool
{
    public static int Run(string[] arguments, Terminal terminal)
    {
        var root = new Command("gscad", "Denoises and inpaints images with a dictionary learned from the image itself.")
        {
            Denoise(terminal),
            Inpaint(terminal),
            Inspect(terminal),
            new System.CommandLine.Help.HelpOption { Recursive = true },
            new VersionOption(),
        };

        // A file's name may start with @.
        ParseResult parsed = root.Parse(
            arguments.Length > 0 ? arguments : ["--help"],
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            terminal.Fail(
                $"{string.Join(" ", parsed.Errors.Select(error => error.Message).Distinct())} See 'gscad --help'."
            );
            return 2;
        }

        try
        {
            return parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = terminal.Output,
                    Error = terminal.Errors,
                    EnableDefaultExceptionHandler = false,
                }
            );
        }
        catch (OperationCanceledException)
        {
            terminal.Fail("Interrupted. No file was left half written.");
            return 130;
        }
    }

    private static Command Denoise(Terminal terminal)
    {
        Argument<string> input = Path("IN", "A PNG, TIFF, JPEG, WebP, BMP, PGM or PPM file, or a folder of them."),
            output = Path("OUT", "The file to write, in its extension's format; or a folder.");
        Option<double?> sigma = Number(
            "--sigma",
            "The strength of white noise, in the file's own units (0-255 for 8 bits). Estimated if left out.",
            0,
            1e38,
            whole: false
        );
        Option<double?> strength = Number(
            "--strength",
            "Scales the noise that is removed: more is smoother. The default is 1.",
            0,
            100,
            whole: false
        );
        Option<double?> seed = Seed(),
            threads = Threads();
        var quality = new Option<string>("--quality")
        {
            Description = "fast is the dictionary alone; best, the default, adds non-local passes.",
        }.AcceptOnlyFromAmong("fast", "best");
        Option<string> model = File("--model", "ZIP", "Use this model's dictionary instead of learning one."),
            saveModel = File("--save-model", "ZIP", "Save the dictionary as an ML.NET model.");
        Option<string> atoms = Atoms(),
            reference = File("--reference", "CLEAN", "Print the PSNR against this clean image.");
        var command = new Command("denoise", "Removes noise.")
        {
            input,
            output,
            sigma,
            strength,
            quality,
            model,
            saveModel,
            atoms,
            reference,
            seed,
            threads,
        };
        return WithAction(command, terminal, parsed => new DenoiseCommand(
                terminal,
                new ImageDenoisingOptions
                {
                    NoiseStandardDeviation = parsed.GetValue(sigma),
                    Strength = parsed.GetValue(strength) ?? 1,
                    Quality = parsed.GetValue(quality) == "fast" ? DenoisingQuality.Fast : DenoisingQuality.Best,
                    Seed = (int?)parsed.GetValue(seed),
                    NumberOfThreads = (int?)parsed.GetValue(threads),
                    CancellationToken = terminal.Cancellation,
                }
            )
            {
                ModelPath = parsed.GetValue(model),
                SaveModelPath = parsed.GetValue(saveModel),
                AtomsPath = parsed.GetValue(atoms),
                ReferencePath = parsed.GetValue(reference),
            }.Run(parsed.GetRequiredValue(input), parsed.GetRequiredValue(output)));
    }

    private static Command Inpaint(Terminal terminal)
    {
        Argument<string> input = Path("IN", "The image with gaps."),
            mask = Path("MASK", "An image of the same size, white where a pixel is missing."),
            output = Path("OUT", "The file to write.");
        Option<double?> seed = Seed(),
            threads = Threads();
        return WithAction(
            new Command("inpaint", "Fills missing pixels.") { input, mask, output, seed, threads },
            terminal,
            parsed =>
            {
                var options = new ImageLearningOptions
                {
                    Seed = (int?)parsed.GetValue(seed),
                    NumberOfThreads = (int?)parsed.GetValue(threads),
                    CancellationToken = terminal.Cancellation,
                };
                InpaintCommand.Run(
                    terminal,
                    parsed.GetRequiredValue(input),
                    parsed.GetRequiredValue(mask),
                    parsed.GetRequiredValue(output),
                    options
                );
                return true;
            }
        );
    }

    private static Command Inspect(Terminal terminal)
    {
        Argument<string> model = Path("ZIP", "An ML.NET model with a GSCAD step.");
        Option<string> atoms = Atoms();
        return WithAction(new Command("inspect", "Describes a saved model.") { model, atoms }, terminal, parsed =>
        {
            InspectCommand.Run(terminal, parsed.GetRequiredValue(model), parsed.GetValue(atoms));
            return true;
        });
    }

    private static Command WithAction(Command command, Terminal terminal, Func<ParseResult, bool> run)
    {
        command.SetAction(parsed =>
        {
            bool complete = false;
            return terminal.Attempt(() => complete = run(parsed)) && complete ? 0 : 1;
        });
        return command;
    }

    private static Argument<string> Path(string name, string description) =>
        new(name)
        {
            Description = description,
            CustomParser = result =>
                result.Tokens[0].Value is { Length: > 0 } path && !path.StartsWith("--", StringComparison.Ordinal)
                    ? path
                    : Refuse<string>(
                        result,
                        $"'{result.Tokens[0].Value}' is neither a path for {name} nor a known option."
                    ),
        };

    private static Option<string> File(string name, string helpName, string description) =>
        new(name) { HelpName = helpName, Description = description };

    private static Option<string> Atoms() => File("--atoms", "PNG", "Draw the dictionary's atoms, most used first.");

    private static Option<double?> Seed() =>
        Number(
            "--seed",
            "Picks other patches to learn from. The default is 0.",
            int.MinValue,
            int.MaxValue,
            whole: true
        );

    private static Option<double?> Threads() =>
        Number("--threads", "The default is every core. The result does not depend on it.", 1, 4096, whole: true);

    /// <summary>The same in every locale. A comma is refused, because it means a decimal point to some and thousands to others.</summary>
    private static Option<double?> Number(string name, string description, double lowest, double highest, bool whole) =>
        new(name)
        {
            Description = description,
            HelpName = whole ? "N" : "S",
            CustomParser = result =>
                double.TryParse(
                    result.Tokens[0].Value,
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out double value
                )
                && value >= lowest
                && value <= highest
                && (!whole || double.IsInteger(value))
                    ? value
                    : Refuse<double?>(
                        result,
                        Numerics.Require.Text(
                            $"{name} is '{result.Tokens[0].Value}', but must be {(whole ? "a whole number" : "a number written with a point, such as 12.5,")} from {lowest} to {highest}."
                        )
                    ),
        };

    private static TValue? Refuse<TValue>(ArgumentResult result, string message)
    {
        result.AddError(message);
        return default;
    }
}
