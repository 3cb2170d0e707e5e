namespace Microsoft.ML.Gscad.Tests;

/// <summary>A test of links, pipes or signals, which is reported as skipped on Windows.</summary>
public sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "It needs a Unix file system." : null;
}
