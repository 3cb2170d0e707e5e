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

    public static int Run(string[] arguments, Terminal terminal)
    {
        var parameters = new Parameters(arguments);
        var root = new Command(
            "gscad",
            "Cleans images and CSV files with a dictionary that is learned from the file itself."
        )
        {
            DenoiseFlags.Command(parameters, terminal),
            TableFlags.Fill(parameters, terminal),
            TableFlags.Anomalies(parameters, terminal),
            TableFlags.Components(parameters, terminal),
            TableFlags.Motifs(parameters, terminal),
            Inpaint(parameters, terminal),
            Inspect(parameters, terminal),
            new HelpOption { Recursive = true },
            new VersionOption(),
        };

        // A file's name may start with @, so response files are off. With bundling, -hello.pgm would ask for help.
        var parsing = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        ParseResult parsed = root.Parse(arguments.Length > 0 ? arguments : ["--help"], parsing);
        if (parsed.Action is ParseErrorAction)
        {
            // The parser indents a list of choices with tabs.
            IEnumerable<string> errors = parsed.Errors.Select(error => error.Message.Replace("\t", "")).Distinct();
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
            int code = Failure;
            terminal.Attempt(() =>
            {
                code = parsed.Invoke(invocation);
            });
            return code;
        }
        catch (OperationCanceledException)
        {
            terminal.Fail("Interrupted. No file was left half written.");
            return Interrupted;
        }
    }

    /// <summary>The command fails if <paramref name="run"/> throws, or returns false to say that it left some files undone.</summary>
    public static Command WithAction(this Command command, Func<ParseResult, bool> run)
    {
        command.SetAction(parsed => run(parsed) ? Success : Failure);
        return command;
    }

    private static Command Inpaint(Parameters parameters, Terminal terminal)
    {
        Argument<string> input = parameters.Path("IN", "The image with missing pixels.");
        Argument<string> mask = parameters.Path("MASK", "An image of the same size, white where a pixel is missing.");
        Argument<string> output = parameters.Path("OUT", "The file to write.");
        Option<int?> seed = Parameters.Seed();
        Option<int?> threads = Parameters.Threads();

        var command = new Command("inpaint", "Fills missing pixels.") { input, mask, output, seed, threads };
        return command.WithAction(parsed =>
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

    private static Command Inspect(Parameters parameters, Terminal terminal)
    {
        Argument<string> model = parameters.Path("ZIP", "An ML.NET model with a GSCAD step.");
        Option<string> atoms = parameters.Atoms();

        var command = new Command("inspect", "Describes a saved model.") { model, atoms };
        return command.WithAction(parsed =>
        {
            InspectCommand.Run(terminal, parsed.GetRequiredValue(model), parsed.GetValue(atoms));
            return true;
        });
    }
}
