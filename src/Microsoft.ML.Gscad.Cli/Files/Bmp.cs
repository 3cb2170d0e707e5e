using System.Buffers.Binary;
using StbImageSharp;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads BMP, which libvips does not.</summary>
internal static class Bmp
{
    // Where the header's fields are, in bytes from the start of the file.
    private const int PixelOffsetAt = 10;
    private const int HeaderSizeAt = 14;
    private const int BitsPerPixelAt = 28;

    // The oldest header, BITMAPCOREHEADER, is told by its size, and has narrower fields.
    private const int CoreHeaderSize = 12;
    private const int CoreBitsPerPixelAt = 24;

    public static ImageFile Read(byte[] content)
    {
        if (ImageInfo.FromStream(new MemoryStream(content)) is not ImageInfo header)
            throw new InvalidDataException("it is a damaged or compressed BMP. Save it as PNG.");

        // A negative height means that the rows are stored from the top down.
        int height = Math.Abs(header.Height);
        FloatImage.CheckShape(header.Width, height, channelCount: 1);

        // The decoder would fill missing rows with black, and say nothing.
        if (content.Length < UncompressedLength(content, header.Width, height))
            throw new InvalidDataException("it is cut short, or is a compressed BMP.");

        try
        {
            ImageResult image = ImageResult.FromMemory(content);
            int bands = (int)image.Comp;
            bool hasAlpha = bands % 2 == 0;
            var page = ImagePage.FromInterleaved(image.Data, image.Width, image.Height, bands, hasAlpha);
            return new ImageFile(ImageFormat.Bmp, SampleDepth.Byte, [page]);
        }
        catch (InvalidOperationException failure)
        {
            throw new InvalidDataException($"it is damaged ({failure.Message}).", failure);
        }
    }

    private static long UncompressedLength(byte[] content, int width, int height)
    {
        uint pixelOffset = BinaryPrimitives.ReadUInt32LittleEndian(content.AsSpan(PixelOffsetAt));
        int headerSize = BinaryPrimitives.ReadInt32LittleEndian(content.AsSpan(HeaderSizeAt));
        int bitsPerPixel = content.ElementAtOrDefault(
            headerSize == CoreHeaderSize ? CoreBitsPerPixelAt : BitsPerPixelAt
        );

        // Each row is padded to a multiple of 32 bits.
        long rowBits = (long)width * bitsPerPixel;
        long rowBytes = (rowBits + 31) / 32 * sizeof(uint);
        return pixelOffset + rowBytes * height;
    }
}
