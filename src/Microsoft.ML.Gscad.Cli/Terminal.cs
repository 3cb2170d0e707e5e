using Microsoft.ML.Gscad.Numerics;
using Spectre.Console;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Results go to the output; errors, warnings and the progress bar to the error stream.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Errors, bool ShowsProgress, CancellationToken Cancellation)
{
    // On Windows, detecting ANSI support is also what switches it on.
    private AnsiSupport Ansi => OperatingSystem.IsWindows() && Errors == Console.Error ? AnsiSupport.Detect : AnsiSupport.Yes;

    public void Print(FormattableString line) => Output.WriteLine(Require.Text(line));

    public void Warn(string message) => Errors.WriteLine($"gscad: warning: {message}");

    /// <summary>Runs a job, and turns a fault of the user's files or flags into one line. Returns whether it succeeded.</summary>
    public bool Attempt(Action job)
    {
        try
        {
            job();
            return true;
        }
        catch (Exception failure) when (failure is IOException or InvalidDataException or UnauthorizedAccessException or ArgumentException or OutOfMemoryException)
        {
            Fail(failure is OutOfMemoryException ? "There is not enough memory for this image. Crop or split it." : failure.Message);
            return false;
        }
    }

    public void Fail(string message) => Errors.WriteLine($"gscad: {message.ReplaceLineEndings(" ").Trim()}");

    public TResult WithProgress<TResult>(string title, Func<IProgress<double>?, TResult> work) => ShowsProgress ? WithBar(title, work) : work(null);

    private TResult WithBar<TResult>(string title, Func<IProgress<double>?, TResult> work) =>
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Errors), Interactive = InteractionSupport.Yes, Ansi = Ansi, Enrichment = new() { UseDefaultEnrichers = false } }).Progress().AutoClear(true).Start(bar =>
        {
            ProgressTask task = bar.AddTask(Markup.Escape(title), maxValue: 1);
            return work(new InlineProgress<double>(share => task.Value = share));
        });
}
