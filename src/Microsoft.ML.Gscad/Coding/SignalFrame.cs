namespace Microsoft.ML.Gscad.Coding;

/// <summary>What is taken out of a signal before coding, and put back in its reconstruction.</summary>
/// <param name="Offset">A fixed vector, subtracted first; empty for none.</param>
/// <param name="Centered">Whether the signal's own mean is then subtracted.</param>
internal sealed record SignalFrame(float[] Offset, bool Centered)
{
    public static SignalFrame Raw { get; } = new([], Centered: false);

    public static SignalFrame MeanRemoved { get; } = new([], Centered: true);
}
