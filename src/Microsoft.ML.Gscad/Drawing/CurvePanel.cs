using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws an atom as a curve over its slots.</summary>
internal sealed class CurvePanel(int length) : IAtomPanel
{
    public double Width => 150;

    public double Height => 64;

    public int ShapeCount => length;

    public string Legend => "The gray line is zero.";

    public IEnumerable<XElement> Draw(float[] atom)
    {
        double zero = Height / 2;
        double step = Width / Math.Max(length - 1, 1);
        yield return Svg.Axis(0, zero, Width, zero);
        yield return Svg.Curve(atom.Select((value, slot) => (slot * step, zero * (1 - value))));
    }
}
