using Microsoft.ML.Gscad.Components;
using Microsoft.ML.Gscad.Drawing;

namespace Microsoft.ML.Gscad;

/// <summary>The components of a mixture. A row is about the sum of its amounts times them. Immutable, and safe to share between threads.</summary>
public sealed class GscadComponentsModel
{
    internal GscadComponentsModel(ComponentModel stored, SlotLayout layout) => (Stored, Layout) = (stored, layout);

    /// <summary>The number of components.</summary>
    public int Count => Stored.Components.Length;

    /// <summary>The known components' names, and then Component1 and so on by their places. The learned ones are ordered by abundance.</summary>
    public IReadOnlyList<string> Names => Array.AsReadOnly(Stored.Names);

    /// <summary>How sure the count is, how well each component repeats, and any warnings.</summary>
    public GscadComponentsSummary Summary => Stored.Summary!;

    internal ComponentModel Stored { get; }

    internal SlotLayout Layout { get; }

    /// <summary>A copy of one component, in the input's units. A learned one adds up to as much as an average row, unless amounts sum to one.</summary>
    /// <param name="index">From 0 to <see cref="Count"/> − 1.</param>
    public float[] GetComponent(int index)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
        return [.. Stored.Components[index]];
    }

    /// <summary>An SVG picture: spectra as curves over the numbers in the slots' names, topics as their top words, and images as tiles.</summary>
    public string DrawAtoms() => ComponentDrawing.Of(Stored, Layout);
}
