using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Microsoft.ML.Gscad.Cli;

// Declared here to win over the namespace Microsoft.ML.Command.
using Command = System.CommandLine.Command;

/// <summary>The command line: its commands, their flags and the exit codes.</summary>
internal static class GscadTool
{
    private const int Success = 0;
    private const int Failure = 1;
    private const int WrongUsage = 2;

    /// <summary>As a shell reports Ctrl+C: 128 plus the number of SIGINT.</summary>
    private const int Interrupted = 130;

    /// <summary>Close to the largest float, in which pixels are held.</summary>
    private const double LargestSigma = 1e38;
    private const double LargestStrength = 100;
    private const int MostThreads = 4096;

    public static int Run(string[] arguments, Terminal terminal)
    {
        var root = new Command("gscad", "Denoises and inpaints images with a dictionary learned from the image itself.")
        {
            Denoise(terminal),
            Inpaint(terminal),
            Inspect(terminal),
            new HelpOption { Recursive = true },
            new VersionOption(),
        };

        // A file's name may start with @, so response files are off.
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null };
        ParseResult parsed = root.Parse(arguments.Length > 0 ? arguments : ["--help"], parsing);
        if (parsed.Action is ParseErrorAction)
        {
            IEnumerable<string> errors = parsed.Errors.Select(error => error.Message).Distinct();
            terminal.Fail($"{string.Join(" ", errors)} See 'gscad --help'.");
            return WrongUsage;
        }

        var invocation = new InvocationConfiguration
        {
            Output = terminal.Output,
            Error = terminal.Errors,
            EnableDefaultExceptionHandler = false,
        };
        try
        {
            return parsed.Invoke(invocation);
        }
        catch (OperationCanceledException)
        {
            terminal.Fail("Interrupted. No file was left half written.");
            return Interrupted;
        }
    }

    private static Command Denoise(Terminal terminal)
    {
        Argument<string> input = Parameters.Path(
            "IN",
            "A PNG, TIFF, JPEG, WebP, BMP, PGM or PPM file, or a folder of them."
        );
        Argument<string> output = Parameters.Path("OUT", "The file to write, in its extension's format; or a folder.");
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
        var quality = new Option<string>("--quality")
        {
            Description = "fast is the dictionary alone; best, the default, adds non-local passes.",
        };
        quality.AcceptOnlyFromAmong("fast", "best");
        Option<string> model = Parameters.File(
            "--model",
            "ZIP",
            "Use this model's dictionary instead of learning one."
        );
        Option<string> saveModel = Parameters.File("--save-model", "ZIP", "Save the dictionary as an ML.NET model.");
        Option<string> atoms = Atoms();
        Option<string> reference = Parameters.File("--reference", "CLEAN", "Print the PSNR against this clean image.");
        Option<int?> seed = Seed();
        Option<int?> threads = Threads();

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
        return WithAction(command, terminal, parsed =>
        {
            var options = new ImageDenoisingOptions
            {
                NoiseStandardDeviation = parsed.GetValue(sigma),
                Strength = parsed.GetValue(strength) ?? 1,
                Quality = parsed.GetValue(quality) == "fast" ? DenoisingQuality.Fast : DenoisingQuality.Best,
                Seed = parsed.GetValue(seed),
                NumberOfThreads = parsed.GetValue(threads),
                CancellationToken = terminal.Cancellation,
            };
            var denoise = new DenoiseCommand(terminal, options)
            {
                ModelPath = parsed.GetValue(model),
                SaveModelPath = parsed.GetValue(saveModel),
                AtomsPath = parsed.GetValue(atoms),
                ReferencePath = parsed.GetValue(reference),
            };
            return denoise.Run(parsed.GetRequiredValue(input), parsed.GetRequiredValue(output));
        });
    }

    private static Command Inpaint(Terminal terminal)
    {
        Argument<string> input = Parameters.Path("IN", "The image with gaps.");
        Argument<string> mask = Parameters.Path("MASK", "An image of the same size, white where a pixel is missing.");
        Argument<string> output = Parameters.Path("OUT", "The file to write.");
        Option<int?> seed = Seed();
        Option<int?> threads = Threads();

        var command = new Command("inpaint", "Fills missing pixels.") { input, mask, output, seed, threads };
        return WithAction(command, terminal, parsed =>
        {
            var options = new ImageLearningOptions
            {
                Seed = parsed.GetValue(seed),
                NumberOfThreads = parsed.GetValue(threads),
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
        });
    }

    private static Command Inspect(Terminal terminal)
    {
        Argument<string> model = Parameters.Path("ZIP", "An ML.NET model with a GSCAD step.");
        Option<string> atoms = Atoms();

        var command = new Command("inspect", "Describes a saved model.") { model, atoms };
        return WithAction(command, terminal, parsed =>
        {
            InspectCommand.Run(terminal, parsed.GetRequiredValue(model), parsed.GetValue(atoms));
            return true;
        });
    }

    /// <summary>The command fails if <paramref name="run"/> throws, or returns false to say that it left some files undone.</summary>
    private static Command WithAction(Command command, Terminal terminal, Func<ParseResult, bool> run)
    {
        command.SetAction(parsed =>
        {
            bool allDone = false;
            terminal.Attempt(() =>
            {
                allDone = run(parsed);
            });
            return allDone ? Success : Failure;
        });
        return command;
    }

    private static Option<string> Atoms() =>
        Parameters.File("--atoms", "PNG", "Draw the dictionary's atoms, most used first.");

    private static Option<int?> Seed() =>
        Parameters.WholeNumber(
            "--seed",
            "Picks other patches to learn from. The default is 0.",
            lowest: int.MinValue,
            highest: int.MaxValue
        );

    private static Option<int?> Threads() =>
        Parameters.WholeNumber(
            "--threads",
            "The default is every core. The result does not depend on it.",
            lowest: 1,
            highest: MostThreads
        );
}
