using System.Globalization;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>libtiff's codecs work on files, so each chunk is given to them as a file of one strip, with no predictor.</summary>
internal sealed class LibtiffChunks(TiffDirectory tags, int samplesPerPixel, int width)
{
    static LibtiffChunks() => Tiff.SetErrorHandler(new Complaints());

    public DecodedChunk Decompress(byte[] coded, int rowBytes, int rows)
    {
        // This decoder reads ahead, and loses the start of the last row if the data ends while it does.
        if (tags.Compression == Compression.CCITTRLE)
            coded = [.. coded, 0, 0];
        return ReadRows(coded, width, rowBytes, codedRows: rows, rows);
    }

    /// <summary>The library only warns of a JPEG that is smaller than its strip, and refuses a higher one, so the strip gets the JPEG's size.</summary>
    public DecodedChunk DecompressJpeg(byte[] coded, int rowBytes, int rows)
    {
        (int codedWidth, int codedRows) = JpegFile.SizeOf(coded);
        int codedRowBytes = codedWidth * samplesPerPixel;
        return codedRowBytes <= rowBytes
            ? ReadRows(coded, codedWidth, codedRowBytes, codedRows, Math.Min(rows, codedRows))
            : throw Refusal.Damaged("a JPEG is wider than its strip or tile");
    }

    public DecodedChunk DecompressYCbCr(byte[] coded, int rowBytes, int rows)
    {
        using Tiff tiff = OneStrip(width, rowBytes, rows, file =>
        {
            if (tags.Numbers(TiffTag.YCBCRSUBSAMPLING) is [long across, long down])
                file.SetField(TiffTag.YCBCRSUBSAMPLING, (int)across, (int)down);
            foreach (
                TiffTag tag in ((TiffTag[])[TiffTag.YCBCRCOEFFICIENTS, TiffTag.REFERENCEBLACKWHITE]).Where(tags.Has)
            )
                file.SetField(
                    tag,
                    tags.Numbers(tag).Chunk(2).Select(fraction => (float)fraction[0] / fraction[1]).ToArray()
                );

            // The library misjudges the length of a plain subsampled strip, but not that of a compressed one.
            if (tags.Compression == Compression.NONE && file.SetField(TiffTag.COMPRESSION, Compression.ADOBE_DEFLATE))
                coded = TiffCodec.Deflate.Compress!(coded, rowBytes);
            file.WriteRawStrip(0, coded, coded.Length);
        });
        int[] pixels = new int[width * rows];
        const BitMiracle.LibTiff.Classic.Orientation Upright = BitMiracle.LibTiff.Classic.Orientation.TOPLEFT;
        bool isRead = tiff.ReadRGBAImageOriented(width, rows, pixels, Upright, stopOnError: true);
        byte[] raw = new byte[rowBytes * rows];
        for (int i = 0; i < raw.Length; i++)
            raw[i] = (byte)(pixels[i / 3] >> (8 * (i % 3)));
        return new DecodedChunk(raw, rowBytes, isRead ? rows : 0);
    }

    public byte[] Compress(byte[] raw, int rowBytes)
    {
        using Tiff tiff = OneStrip(width, rowBytes, raw.Length / rowBytes, file =>
            file.WriteEncodedStrip(0, raw, raw.Length)
        );
        byte[] coded = new byte[tiff.RawStripSize(0)];
        tiff.ReadRawStrip(0, coded, 0, coded.Length);
        return coded;
    }

    private DecodedChunk ReadRows(byte[] coded, int pixels, int rowBytes, int codedRows, int rows)
    {
        using Tiff tiff = OneStrip(pixels, rowBytes, codedRows, file => file.WriteRawStrip(0, coded, coded.Length));
        byte[] raw = new byte[rowBytes * rows];
        return new DecodedChunk(raw, rowBytes, tiff.ReadEncodedStrip(0, raw, 0, raw.Length) / rowBytes);
    }

    private Tiff OneStrip(int pixels, int rowBytes, int rows, Action<Tiff> write)
    {
        // LZW and PackBits see only bytes, whatever the values are.
        bool isYCbCr = tags.Photometric == Photometric.YCBCR;
        bool seesBytes = !isYCbCr && tags.Compression is Compression.LZW or Compression.PACKBITS;
        var file = new MemoryStream();
        using (var tiff = Tiff.ClientOpen("chunk", "w", file, new TiffStream()))
        {
            tiff.SetField(TiffTag.IMAGEWIDTH, seesBytes ? rowBytes : pixels);
            tiff.SetField(TiffTag.IMAGELENGTH, rows);

            // The default is 2³² − 1, which overflows when the library counts the strips of a low image.
            tiff.SetField(TiffTag.ROWSPERSTRIP, rows);
            tiff.SetField(
                TiffTag.BITSPERSAMPLE,
                seesBytes ? SampleDepth.Byte.Bits : (int)tags.Number(TiffTag.BITSPERSAMPLE, otherwise: 1)
            );
            tiff.SetField(TiffTag.SAMPLESPERPIXEL, seesBytes ? 1 : samplesPerPixel);
            tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
            tiff.SetField(TiffTag.PHOTOMETRIC, isYCbCr ? Photometric.YCBCR : Photometric.MINISBLACK);
            tiff.SetField(TiffTag.COMPRESSION, tags.Compression);
            if (tags.Compression == Compression.CCITTFAX3)
                tiff.SetField(TiffTag.GROUP3OPTIONS, (int)tags.Number(TiffTag.GROUP3OPTIONS));
            if (tags.Compression == Compression.JPEG && tags.Bytes(TiffTag.JPEGTABLES) is [_, ..] tables)
                tiff.SetField(TiffTag.JPEGTABLES, tables.Length, tables);
            write(tiff);
        }

        return Tiff.ClientOpen("chunk", "r", new MemoryStream(file.ToArray()), new TiffStream());
    }

    /// <summary>By default libtiff prints its complaints and goes on. Its JPEG decoder only warns of damage.</summary>
    private sealed class Complaints : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) =>
            throw Refusal.Damaged(string.Format(CultureInfo.InvariantCulture, format, args));

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args)
        {
            if (method == "JPEGLib")
                ErrorHandler(tif, method, format, args);
        }
    }
}
