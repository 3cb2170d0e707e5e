using System.Diagnostics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Another process, which is killed when this is disposed.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly Process _process;
    private readonly Task<string> _errors;

    public ChildProcess(string program, IEnumerable<string> arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            RedirectStandardInput = true,
        };
        foreach ((string name, string value) in environment)
            start.Environment[name] = value;
        _process = Process.Start(start) ?? throw new InvalidOperationException($"{program} did not start.");
        _errors = _process.StandardError.ReadToEndAsync();
    }

    public static string Dotnet => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    /// <summary>Runs the assembly that this class is compiled into.</summary>
    public static ChildProcess OfSelf(
        IEnumerable<string> arguments,
        params (string Name, string Value)[] environment
    ) => new(Dotnet, [typeof(ChildProcess).Assembly.Location, .. arguments], environment);

    public void WaitForLine(string expected)
    {
        while (
            (
                _process.StandardOutput.ReadLine()
                ?? throw new InvalidOperationException(
                    $"The process ended before printing '{expected}': {_errors.Result}"
                )
            ) != expected
        ) { }
    }

    /// <summary>Waits for a successful exit, and returns the rest of the output.</summary>
    public string Finish()
    {
        string output = _process.StandardOutput.ReadToEnd();
        _process.WaitForExit();
        return _process.ExitCode == 0
            ? output
            : throw new InvalidOperationException(
                $"The process exited with {_process.ExitCode}: {output}{_errors.Result}"
            );
    }

    /// <summary>Stops the process with its sockets open, as a hung machine would. Not on Windows.</summary>
    public void Freeze()
    {
        using var signal = new ChildProcess("sh", ["-c", $"kill -STOP {_process.Id}"]);
        signal.Finish();
    }

    public void Kill()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }
}
