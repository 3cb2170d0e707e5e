using System.IO.Compression;
using BitMiracle.LibTiff.Classic;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A compression of strips and tiles, each from a library.</summary>
/// <param name="Decompress">Takes the coded bytes, the length of a row, and the number of rows that are wanted.</param>
/// <param name="Compress">Takes the bytes, and the length of a row. Null if the compression is only read.</param>
internal sealed record TiffCodec(Func<byte[], int, int, DecodedChunk> Decompress, Func<byte[], int, byte[]>? Compress)
{
    public const Compression WebP = (Compression)50_001;
    private const Compression Zstandard = (Compression)50_000;
    private const Compression OldZstandard = (Compression)34_926;

    public static TiffCodec None { get; } = OfStreams(coded => coded, coded => coded);

    public static TiffCodec Deflate { get; } =
        OfStreams(
            coded => new ZLibStream(coded, CompressionMode.Decompress),
            coded => new ZLibStream(coded, CompressionLevel.Optimal)
        );

    /// <summary>Only combinations that are known to be read exactly are listed. All others are refused by name.</summary>
    public static TiffCodec Of(TiffDirectory tags, TiffSamples samples, int width)
    {
        var libtiff = new LibtiffChunks(tags, samples.PerPixel, width);
        bool isBytes = samples.Depth == SampleDepth.Byte;
        bool isColour = isBytes && samples is { PerPixel: 3, Predictor: <= Predictor.NONE };
        byte[] tables = tags.Bytes(TiffTag.JPEGTABLES);

        // The tables are a JPEG file of their own, so its end and the chunk's start are left out.
        Image Jpeg(byte[] coded) =>
            Image.JpegloadBuffer(
                tables.Length > 4 ? [.. tables[..^2], .. coded[2..]] : coded,
                failOn: Enums.FailOn.Warning
            );
        return (tags.Compression, tags.Photometric == Photometric.YCBCR) switch
        {
            (Compression.NONE, false) => None,
            (Compression.LZW or Compression.PACKBITS, false) => new(libtiff.Decompress, libtiff.Compress),
            (Compression.ADOBE_DEFLATE or Compression.DEFLATE, false) => Deflate,
            (Zstandard or OldZstandard, false) => OfStreams(
                coded => new ZstdSharp.DecompressionStream(coded),
                coded => new ZstdSharp.CompressionStream(coded)
            ),
            (Compression.CCITTRLE or Compression.CCITTFAX3 or Compression.CCITTFAX4, false)
                when samples is { Depth.Bits: 1, PerPixel: 1 } => new(libtiff.Decompress, null),
            (Compression.JPEG, false) when isBytes => new(libtiff.DecompressJpeg, null),
            (Compression.JPEG, true) when isColour => OfVips(Jpeg, samples.PerPixel),
            (WebP, false) when isBytes && samples.PerPixel is 3 or 4 => OfVips(
                coded => Image.WebploadBuffer(coded),
                samples.PerPixel
            ),
            (
                Compression.NONE
                    or Compression.LZW
                    or Compression.PACKBITS
                    or Compression.ADOBE_DEFLATE
                    or Compression.DEFLATE,
                true
            ) when isColour => new(libtiff.DecompressYCbCr, null),
            _ => throw Refusal.Unsupported(
                $"{NameOf(tags.Compression)} on {samples.Depth.Name} {tags.Photometric} pixels"
            ),
        };
    }

    private static string NameOf(Compression compression) =>
        (int)compression switch
        {
            6 => "old-style JPEG",
            33_003 or 33_005 or 34_712 => "JPEG 2000",
            34_887 => "LERC",
            34_925 => "LZMA",
            50_002 => "JPEG XL",
            _ => $"TIFF compression {compression}",
        };

    /// <summary>For chunks that are whole image files. WebP leaves out a fourth band that is opaque.</summary>
    private static TiffCodec OfVips(Func<byte[], Image> load, int bands)
    {
        DecodedChunk Decompress(byte[] coded, int rowBytes, int rows)
        {
            using Image image = load(coded);
            using Image whole = image.Bands == 3 && bands == 4 ? image.BandjoinConst([byte.MaxValue]) : image.Copy();
            return whole.Bands == bands && whole.Width * bands <= rowBytes
                ? new DecodedChunk(whole.WriteToMemory<byte>(), whole.Width * bands, Math.Min(whole.Height, rows))
                : throw Refusal.Damaged("a picture does not fit its strip or tile");
        }

        return new TiffCodec(Decompress, Compress: null);
    }

    private static TiffCodec OfStreams(Func<Stream, Stream> reading, Func<Stream, Stream> writing)
    {
        DecodedChunk Decompress(byte[] coded, int rowBytes, int rows)
        {
            using Stream source = reading(new MemoryStream(coded));
            byte[] raw = new byte[rowBytes * rows];
            return new DecodedChunk(
                raw,
                rowBytes,
                source.ReadAtLeast(raw, raw.Length, throwOnEndOfStream: false) / rowBytes
            );
        }

        byte[] Compress(byte[] raw, int rowBytes)
        {
            using var coded = new MemoryStream();
            using (Stream compressor = writing(coded))
                compressor.Write(raw);
            return coded.ToArray();
        }

        return new TiffCodec(Decompress, Compress);
    }
}
