namespace Microsoft.ML.Gscad;

/// <summary>One place at which a motif occurs.</summary>
public sealed class GscadOccurrence
{
    internal GscadOccurrence(int motif, long start, long end, float height, float fit) =>
        (Motif, Start, End, Height, Fit) = (motif, start, end, height, fit);

    /// <summary>The motif's index, from 0.</summary>
    public int Motif { get; }

    /// <summary>Its first sample, or row of the data, counted from 0.</summary>
    public long Start { get; }

    /// <summary>Its last one, which is part of it.</summary>
    public long End { get; }

    /// <summary>Its size, where the motif's usual occurrence has 1.</summary>
    public float Height { get; }

    /// <summary>The fraction of its window's energy that the motif explains, from 0 to 1.</summary>
    public float Fit { get; }

    /// <inheritdoc/>
    public override string ToString() => Require.Text($"Motif {Motif} from {Start} to {End}, with a fit of {Fit:F2}");
}
