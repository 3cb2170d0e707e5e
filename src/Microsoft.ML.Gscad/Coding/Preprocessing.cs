namespace Microsoft.ML.Gscad.Coding;

/// <summary>What is taken out of a signal before coding, and put back in its reconstruction.</summary>
/// <param name="Offset">A fixed vector, subtracted first; empty for none.</param>
/// <param name="Centered">Whether the signal's own mean is then subtracted.</param>
internal sealed record Preprocessing(float[] Offset, bool Centered)
{
    public static Preprocessing None { get; } = new([], Centered: false);

    public static Preprocessing MeanRemoved { get; } = new([], Centered: true);
}
