using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>The column that carries alpha past the transforms of the colours. It holds 255 less alpha, so an opaque image gives empty sparse vectors.</summary>
internal static class PatchTransparency
{
    public const string ColumnName = "PatchTransparency";

    public static DataViewSchema.DetachedColumn Column(PatchShape shape) =>
        new(ColumnName, new VectorDataViewType(NumberDataViewType.Byte, shape.PixelCount));

    /// <param name="alpha">Of the whole image; empty if it is opaque.</param>
    /// <param name="position">The patch.</param>
    /// <param name="destination">Receives its values.</param>
    public static void Cut(byte[] alpha, PatchPosition position, ref VBuffer<byte> destination)
    {
        int length = position.Size * position.Size;
        VBufferEditor<byte> editor = VBufferEditor.Create(
            ref destination,
            length,
            valuesCount: alpha.Length > 0 ? length : 0
        );
        if (alpha.Length > 0)
        {
            editor.Values.Clear();
            foreach ((int inPatch, int inImage) in Pixels(position))
                editor.Values[inPatch] = (byte)(byte.MaxValue - alpha[inImage]);
        }

        destination = editor.Commit();
    }

    /// <summary>Writes a patch's values into the alpha of its image, which starts out opaque.</summary>
    public static void Paste(in VBuffer<byte> transparency, PatchPosition position, byte[] alpha)
    {
        if (!transparency.GetValues().ContainsAnyExcept((byte)0))
            return;

        foreach ((int inPatch, int inImage) in Pixels(position))
            alpha[inImage] = (byte)(byte.MaxValue - transparency.GetItemOrDefault(inPatch));
    }

    private static IEnumerable<(int InPatch, int InImage)> Pixels(PatchPosition position)
    {
        (int width, int height) = position.Inside;
        for (int y = 0; y < height; y++)
        {
            for (int x = 0; x < width; x++)
                yield return (y * position.Size + x, (position.Top + y) * position.Image.Width + position.Left + x);
        }
    }
}
