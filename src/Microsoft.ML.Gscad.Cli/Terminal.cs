using Microsoft.ML.Gscad.Numerics;
using Spectre.Console;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Results go to the output; errors, warnings and the progress bar to the error stream.</summary>
internal sealed record Terminal(
    TextWriter Output,
    TextWriter Errors,
    bool ShowsProgress,
    CancellationToken Cancellation
)
{
    /// <summary>From this many pixels on, an image's buffers are collected at every step.</summary>
    private const int LargeImagePixels = 2_000_000;

    // On Windows, detecting ANSI support is also what switches it on.
    private AnsiSupport Ansi =>
        OperatingSystem.IsWindows() && Errors == Console.Error ? AnsiSupport.Detect : AnsiSupport.Yes;

    public void Print(FormattableString line) => Output.WriteLine(Escaped(Require.Text(line)));

    public void Warn(string message) => Errors.WriteLine($"gscad: warning: {Escaped(message)}");

    /// <summary>Runs a job, and turns a fault of the user's files or flags into one line. Returns whether it succeeded.</summary>
    public bool Attempt(Action job)
    {
        try
        {
            job();
            return true;
        }
        catch (OutOfMemoryException)
        {
            Fail("There is not enough memory for this file. Crop or split it.");
            return false;
        }
        catch (Exception failure)
            when (failure is IOException or InvalidDataException or UnauthorizedAccessException or ArgumentException)
        {
            Fail(failure.Message);
            return false;
        }
    }

    public void Fail(string message) => Errors.WriteLine($"gscad: {Escaped(message.ReplaceLineEndings(" ").Trim())}");

    public TResult WithProgress<TResult>(string title, PageShape page, Func<IProgress<double>?, TResult> work)
    {
        bool isLarge = page.Width * page.Height >= LargeImagePixels;
        TResult Run(IProgress<double>? bar) => work(isLarge ? CollectingAtEachStep(bar) : bar);

        return WithProgress(title, Run);
    }

    public TResult WithProgress<TResult>(string title, Func<IProgress<double>?, TResult> work) =>
        ShowsProgress ? WithBar(title, work) : work(null);

    public void WithProgress(string title, Action<IProgress<double>?> work) => WithProgress(title, progress =>
        {
            work(progress);
            return true;
        });

    /// <summary>Names come from files and models, and a control character in one could command the terminal.</summary>
    private static string Escaped(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) ? $"\\u{(int)character:X4}" : $"{character}"));

    /// <summary>
    /// Each step on a large image leaves buffers behind, which the runtime would let grow to several times the image
    /// before it collected them.
    /// </summary>
    private static InlineProgress<double> CollectingAtEachStep(IProgress<double>? bar) =>
        new(fraction =>
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            bar?.Report(fraction);
        });

    private TResult WithBar<TResult>(string title, Func<IProgress<double>?, TResult> work)
    {
        var settings = new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Errors),
            Interactive = InteractionSupport.Yes,
            Ansi = Ansi,
            Enrichment = new() { UseDefaultEnrichers = false },
        };
        Progress display = AnsiConsole.Create(settings).Progress().AutoClear(true);
        return display.Start(bar =>
        {
            // The bar pulses until the work can say how far it is.
            ProgressTask task = bar.AddTask(Markup.Escape(title), maxValue: 1).IsIndeterminate();
            return work(new InlineProgress<double>(fraction => task.IsIndeterminate(false).Value = fraction));
        });
    }
}
