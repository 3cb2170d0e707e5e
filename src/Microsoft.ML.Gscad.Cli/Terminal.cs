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
    // On Windows, detecting ANSI support is also what switches it on.
    private AnsiSupport Ansi =>
        OperatingSystem.IsWindows() && Errors == Console.Error ? AnsiSupport.Detect : AnsiSupport.Yes;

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
        catch (Exception failure)
            when (failure
                    is IOException
                        or InvalidDataException
                        or UnauthorizedAccessException
                        or ArgumentException
                        or OutOfMemoryException
            )
        {
            Fail(
                failure is OutOfMemoryException
                    ? "There is not enough memory for this image. Crop or split it."
                    : failure.Message
            );
            return false;
        }
    }

    public void Fail(string message) => Errors.WriteLine($"gscad: {message.ReplaceLineEndings(" ").Trim()}");

    /// <summary>
    /// Each step on a large image leaves buffers behind, which the runtime would let grow to several times the image
    /// before it collected them. So they are collected at every step.
    /// </summary>
    public TResult WithProgress<TResult>(string title, FloatImage image, Func<IProgress<double>?, TResult> work)
    {
        TResult Collecting(IProgress<double>? bar) =>
            work(
                image.PixelCount < 2_000_000
                    ? bar
                    : new InlineProgress<double>(share =>
                    {
                        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
                        bar?.Report(share);
                    })
            );

        return ShowsProgress ? WithBar(title, Collecting) : Collecting(null);
    }

    private TResult WithBar<TResult>(string title, Func<IProgress<double>?, TResult> work) =>
        AnsiConsole
            .Create(
                new AnsiConsoleSettings
                {
                    Out = new AnsiConsoleOutput(Errors),
                    Interactive = InteractionSupport.Yes,
                    Ansi = Ansi,
                    Enrichment = new() { UseDefaultEnrichers = false },
                }
            )
            .Progress()
            .AutoClear(true)
            .Start(bar =>
            {
                ProgressTask task = bar.AddTask(Markup.Escape(title), maxValue: 1);
                return work(new InlineProgress<double>(share => task.Value = share));
            });
}
