using System.Text;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Saves one of the library's drawings, as it is or as pixels.</summary>
internal static class SvgPicture
{
    private const double PixelsPerUnit = 1.5;

    public static void Write(string path, string document)
    {
        byte[] svg = Encoding.UTF8.GetBytes(document);
        if (Path.GetExtension(path).Equals(".svg", StringComparison.OrdinalIgnoreCase))
            AtomicFile.Write(path, svg);
        else
            ImageWriter.WriteNew(
                path,
                ImageFormat.OfExtension(path),
                Vips.Decode(() => NetVips.Image.SvgloadBuffer(svg, scale: PixelsPerUnit, unlimited: true).Flatten())
            );
    }
}
