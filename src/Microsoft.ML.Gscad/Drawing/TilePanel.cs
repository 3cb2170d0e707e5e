using System.Xml.Linq;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.Drawing;

/// <summary>Draws an atom as a small picture.</summary>
internal sealed class TilePanel(PatchShape shape) : IAtomPanel
{
    private const int UsualSide = 48;
    private const float ZeroShade = 128;
    private const float PeakContrast = 127;

    /// <summary>A whole number, so that no seams show between the pixels.</summary>
    private readonly int _pixelSize = (int)Math.Ceiling((double)UsualSide / Math.Max(shape.Width, shape.Height));

    public double Width => Math.Max(shape.Width * _pixelSize, UsualSide);

    public double Height => shape.Height * _pixelSize;

    public int ShapeCount => shape.PixelCount;

    public string Legend => "Mid-gray is zero.";

    /// <summary>Equal neighbours in a row share one rectangle.</summary>
    public IEnumerable<XElement> Draw(float[] atom)
    {
        for (int y = 0; y < shape.Height; y++)
        {
            string[] colours = [.. Enumerable.Range(y * shape.Width, shape.Width).Select(pixel => Colour(atom, pixel))];
            for (int x = 0, run; x < shape.Width; x += run)
            {
                string colour = colours[x];
                run = colours.Skip(x).TakeWhile(next => next == colour).Count();
                yield return Svg.Rectangle(x * _pixelSize, y * _pixelSize, run * _pixelSize, _pixelSize, colour);
            }
        }
    }

    private string Colour(float[] atom, int pixel)
    {
        int Shade(int channel) =>
            (int)MathF.Round(ZeroShade + PeakContrast * atom[channel % shape.ChannelCount * shape.PixelCount + pixel]);
        return $"#{Shade(0):x2}{Shade(1):x2}{Shade(2):x2}";
    }
}
