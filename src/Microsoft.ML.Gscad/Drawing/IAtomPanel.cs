using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>One way to draw an atom, inside a box whose top left corner is the origin.</summary>
internal interface IAtomPanel
{
    double Width { get; }

    double Height { get; }

    /// <summary>About how many shapes or points one atom takes.</summary>
    int ShapeCount { get; }

    /// <summary>A sentence that tells the reader what the marks mean.</summary>
    string Legend { get; }

    /// <param name="atom">Scaled so that its largest magnitude is 1, unless it is zero.</param>
    IEnumerable<XElement> Draw(float[] atom);
}
