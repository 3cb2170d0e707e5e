using System.Globalization;
using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws an atom as one labelled bar for each column. Of many columns, it shows those with the largest entries.</summary>
internal sealed class BarPanel : IAtomPanel
{
    private const int MostBars = 16;
    private const int LongestLabel = 24;
    private const double CharacterWidth = 7;
    private const double BarPitch = 14;
    private const double BarThickness = 10;
    private const double LongestBar = 44;
    private const double LabelSpacing = 4;

    private readonly SlotLayout _layout;
    private readonly int _length;
    private readonly double _labelWidth;

    public BarPanel(SlotLayout layout, int length)
    {
        _layout = layout;
        _length = length;
        _labelWidth = CharacterWidth * Enumerable.Range(0, length).Max(slot => Label(slot).Length);
    }

    /// <summary>Whether bars need room to the left of zero.</summary>
    public bool IsSigned { get; init; } = true;

    public double Width => _labelWidth + LabelSpacing + 2 * LongestBar;

    public double Height => ShapeCount * BarPitch;

    public int ShapeCount => Math.Min(_length, MostBars);

    public string Legend =>
        _length > MostBars ? $"Each shows up to {MostBars} of its {_length} entries, the largest first."
        : IsSigned ? "Blue is positive and red is negative."
        : "Each is scaled to a peak of 1.";

    public IEnumerable<XElement> Draw(float[] atom)
    {
        IEnumerable<int> slots = Enumerable.Range(0, _length);
        if (_length > MostBars)
            slots = slots.Where(slot => atom[slot] != 0).OrderByDescending(slot => Math.Abs(atom[slot])).Take(MostBars);

        double longest = IsSigned ? LongestBar : 2 * LongestBar;
        double zero = Width - longest;
        yield return Svg.Axis(zero, 0, zero, Height);
        foreach ((int line, int slot) in slots.Index())
        {
            double top = line * BarPitch + (BarPitch - BarThickness) / 2;
            double reach = longest * atom[slot];
            string colour = reach < 0 ? Svg.NegativeColour : Svg.PositiveColour;
            yield return Svg.Text(_labelWidth, top + BarThickness - 1, Label(slot), anchor: "end");
            yield return Svg.Rectangle(Math.Min(zero, zero + reach), top, Math.Abs(reach), BarThickness, colour)
                .Holding(Svg.Title(_layout.NameOf(slot)));
        }
    }

    /// <summary>A long name loses its middle, since the names of one-hot slots differ at their ends. The bar's tooltip has all of it.</summary>
    private string Label(int slot)
    {
        var name = new StringInfo(_layout.NameOf(slot));
        if (name.LengthInTextElements <= LongestLabel)
            return name.String;

        const int Kept = LongestLabel / 2;
        return $"{name.SubstringByTextElements(0, Kept - 1)}…{name.SubstringByTextElements(name.LengthInTextElements - Kept)}";
    }
}
