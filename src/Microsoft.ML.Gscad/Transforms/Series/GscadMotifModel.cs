using Microsoft.ML.Gscad.Drawing;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad;

/// <summary>The motifs that a fit found, with the most frequent first. Immutable, and safe to share between threads.</summary>
public sealed class GscadMotifModel
{
    internal GscadMotifModel(MotifModel stored) => Stored = stored;

    /// <summary>The number of motifs, which may be 0.</summary>
    public int Count => Stored.Motifs.Length;

    /// <summary>The given or chosen length. A motif's own shape may be shorter.</summary>
    public int Length => Stored.Length;

    /// <summary>A sentence that says what was found, or why nothing was.</summary>
    public string Report =>
        Count == 0
            ? "No motif was found: no shape recurs more clearly than it would in noise or a random walk."
            : $"{Count} {(Count == 1 ? "motif" : "motifs")} of up to {Length} samples {(Count == 1 ? "was" : "were")} found.";

    internal MotifModel Stored { get; }

    /// <summary>A new array with a motif's usual occurrence, in the data's units and without its level and slope.</summary>
    /// <param name="motif">From 0 to <see cref="Count"/> − 1.</param>
    /// <param name="channel">The input column's place. An angle counts as two channels, its sine and its cosine.</param>
    public float[] GetShape(int motif, int channel = 0)
    {
        Require.Between(motif, 0, Count - 1);
        Require.Between(channel, 0, Stored.Samples.Scales.Length - 1);
        return Stored.ShapeOf(Stored.Motifs[motif])[channel];
    }

    /// <summary>Draws the motifs as an SVG document, with one curve for each channel of each.</summary>
    public string DrawAtoms()
    {
        int channels = Stored.Samples.Scales.Length;
        string Heading(int index) =>
            channels == 1 ? $"Motif {index + 1}" : $"Motif {index / channels + 1}, channel {index % channels + 1}";
        float[][] curves = [.. Stored.Motifs.SelectMany(Stored.ShapeOf)];
        return AtomSheet.Draw(curves, new CurvePanel(Length), Report, Heading, index =>
            $"{Heading(index)}: {curves[index].Length} samples"
        );
    }
}
