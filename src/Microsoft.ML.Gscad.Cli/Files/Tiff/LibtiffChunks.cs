using System.Globalization;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>libtiff's codecs work on files, so each chunk is given to them as a file of one strip, with no predictor.</summary>
internal sealed class LibtiffChunks(TiffDirectory tags, int samplesPerPixel, int width)
{
    static LibtiffChunks() => Tiff.SetErrorHandler(new Complaints());

    public int Decompress(byte[] coded, byte[] raw, int rowBytes)
    {
        // This decoder reads ahead, and loses the start of the last row if the data ends while it does.
        if (tags.Compression == Compression.CCITTRLE)
            coded = [.. coded, 0, 0];
        using Tiff tiff = OneStrip(raw, rowBytes, file => file.WriteRawStrip(0, coded, coded.Length));
        return tiff.ReadEncodedStrip(0, raw, 0, raw.Length);
    }

    public int DecompressYCbCr(byte[] coded, byte[] raw, int rowBytes)
    {
        using Tiff tiff = OneStrip(raw, rowBytes, file =>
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
        int[] pixels = new int[raw.Length / 3];
        if (
            !tiff.ReadRGBAImageOriented(
                width,
                raw.Length / rowBytes,
                pixels,
                BitMiracle.LibTiff.Classic.Orientation.TOPLEFT,
                stopOnError: true
            )
        )
            return 0;
        for (int i = 0; i < raw.Length; i++)
            raw[i] = (byte)(pixels[i / 3] >> (8 * (i % 3)));
        return raw.Length;
    }

    public byte[] Compress(byte[] raw, int rowBytes)
    {
        using Tiff tiff = OneStrip(raw, rowBytes, file => file.WriteEncodedStrip(0, raw, raw.Length));
        byte[] coded = new byte[tiff.RawStripSize(0)];
        tiff.ReadRawStrip(0, coded, 0, coded.Length);
        return coded;
    }

    private Tiff OneStrip(byte[] raw, int rowBytes, Action<Tiff> write)
    {
        // LZW and PackBits see only bytes, whatever the values are.
        bool isYCbCr = tags.Photometric == Photometric.YCBCR;
        bool seesBytes = !isYCbCr && tags.Compression is Compression.LZW or Compression.PACKBITS;
        var file = new MemoryStream();
        using (var tiff = Tiff.ClientOpen("chunk", "w", file, new TiffStream()))
        {
            tiff.SetField(TiffTag.IMAGEWIDTH, seesBytes ? rowBytes : width);
            tiff.SetField(TiffTag.IMAGELENGTH, raw.Length / rowBytes);

            // The default is 2³² − 1, which overflows when the library counts the strips of a low image.
            tiff.SetField(TiffTag.ROWSPERSTRIP, raw.Length / rowBytes);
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
