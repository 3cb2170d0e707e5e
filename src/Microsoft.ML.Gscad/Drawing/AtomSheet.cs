using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Lays atoms out as a grid of panels, row by row, under a caption.</summary>
internal static class AtomSheet
{
    private const double UsualWidth = 900;
    private const double Margin = 12;
    private const double Spacing = 10;
    private const double FontSize = 11;
    private const double LineHeight = 15;
    private const double CharacterWidth = 6.2;

    /// <summary>Viewers become slow with more, so the later atoms are left out and the caption says so.</summary>
    private const int MostShapes = 1 << 17;

    /// <param name="atoms">In the order in which they are drawn.</param>
    /// <param name="panel">How each is drawn.</param>
    /// <param name="caption">The first sentence above the grid.</param>
    /// <param name="heading">The text above an atom, by its index.</param>
    /// <param name="tooltip">The longer text that a viewer shows for an atom, by its index.</param>
    public static string Draw(
        IReadOnlyList<float[]> atoms,
        IAtomPanel panel,
        string caption,
        Func<int, string> heading,
        Func<int, string> tooltip
    )
    {
        int count = Math.Min(atoms.Count, Math.Max(MostShapes / panel.ShapeCount, 1));
        caption =
            count < atoms.Count
                ? $"{caption} Only the first {count} are drawn. {panel.Legend}"
                : $"{caption} {panel.Legend}";

        double cellWidth = panel.Width + Spacing;
        double cellHeight = LineHeight + panel.Height + Spacing;
        int columns = Math.Max(Math.Min((int)(UsualWidth / cellWidth), count), 1);
        int rows = (count + columns - 1) / columns;
        double gridTop = Margin + LineHeight + Spacing;
        double width = Math.Ceiling(
            2 * Margin + Math.Max(columns * cellWidth - Spacing, CharacterWidth * caption.Length)
        );
        double height = gridTop + rows * cellHeight;

        XElement Cell(int atom)
        {
            double left = Margin + atom % columns * cellWidth;
            double top = gridTop + atom / columns * cellHeight + LineHeight;
            return Svg.Element(
                    "g",
                    ("class", "atom"),
                    ("transform", $"translate({Svg.Number(left)} {Svg.Number(top)})")
                )
                .Holding(
                    Svg.Title(tooltip(atom)),
                    Svg.Text(0, FontSize - LineHeight, heading(atom)),
                    panel.Draw(ScaledToPeak(atoms[atom]))
                );
        }

        XElement sheet = Svg.Element(
            "svg",
            ("width", width),
            ("height", height),
            ("viewBox", $"0 0 {Svg.Number(width)} {Svg.Number(height)}"),
            ("font-family", "sans-serif"),
            ("font-size", FontSize),
            ("fill", Svg.TextColour)
        );
        sheet.Add(Svg.Rectangle(0, 0, width, height, "white"), Svg.Text(Margin, Margin + FontSize, caption));
        sheet.Add(Enumerable.Range(0, count).Select(Cell));
        return sheet.ToString(SaveOptions.DisableFormatting);
    }

    private static float[] ScaledToPeak(float[] atom)
    {
        float peak = Math.Max(Vectors.Peak(atom), float.Epsilon);
        return Array.ConvertAll(atom, value => value / peak);
    }
}
