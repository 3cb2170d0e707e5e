using System.Globalization;
using System.Text;
using System.Xml;
using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Makes SVG elements whose numbers do not depend on the locale, and whose text is never read as markup.</summary>
internal static class Svg
{
    public const string TextColour = "#222";
    public const string AxisColour = "#bbb";
    public const string PositiveColour = "#2166ac";
    public const string NegativeColour = "#d6604d";

    private static readonly XNamespace Namespace = "http://www.w3.org/2000/svg";

    public static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(
            Namespace + name,
            attributes.Select(attribute => new XAttribute(
                attribute.Name,
                attribute.Value is double number ? Number(number) : attribute.Value
            ))
        );

    public static XElement Holding(this XElement parent, params object[] content)
    {
        parent.Add(content);
        return parent;
    }

    public static string Number(double value) => value.ToString("0.##", CultureInfo.InvariantCulture);

    public static XElement Rectangle(double left, double top, double width, double height, string fill) =>
        Element("rect", ("x", left), ("y", top), ("width", width), ("height", height), ("fill", fill));

    public static XElement Axis(double left, double top, double right, double bottom) =>
        Element("line", ("x1", left), ("y1", top), ("x2", right), ("y2", bottom), ("stroke", AxisColour));

    public static XElement Curve(IEnumerable<(double X, double Y)> points) =>
        Element(
            "polyline",
            ("points", string.Join(' ', points.Select(point => $"{Number(point.X)},{Number(point.Y)}"))),
            ("fill", "none"),
            ("stroke", PositiveColour),
            ("stroke-linejoin", "round")
        );

    public static XElement Text(double x, double baseline, string text, string anchor = "start") =>
        Element("text", ("x", x), ("y", baseline), ("text-anchor", anchor)).Holding(Printable(text));

    /// <summary>Viewers show it as a tooltip.</summary>
    public static XElement Title(string text) => Element("title").Holding(Printable(text));

    /// <summary>XML cannot hold control characters or half of a surrogate pair, even when they are escaped.</summary>
    private static string Printable(string text)
    {
        static bool IsPrintable(Rune rune) =>
            !Rune.IsControl(rune) && (!rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value));
        return string.Concat(text.EnumerateRunes().Select(rune => IsPrintable(rune) ? rune : Rune.ReplacementChar));
    }
}
