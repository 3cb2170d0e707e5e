using System.Buffers;
using System.IO.Compression;
using TiffLibrary;
using TiffLibrary.Compression;
using LibTiff = BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A lossless compression of strips and tiles, each from a library.</summary>
/// <param name="Decompress">Fills the second array from the first, and returns how many bytes it gave.</param>
/// <param name="Compress">Takes the bytes, and the length of a row.</param>
internal sealed record TiffCodec(Func<byte[], byte[], int> Decompress, Func<byte[], int, byte[]> Compress)
{
    private const TiffCompression Zstandard = (TiffCompression)50_000;
    private const TiffCompression OldZstandard = (TiffCompression)34_926;

    public static TiffCodec None { get; } = new((coded, raw) => Fill(new MemoryStream(coded), raw), (raw, _) => raw);

    /// <summary>Null for a compression that is lossy, or unknown.</summary>
    public static TiffCodec? Of(TiffCompression compression) =>
        compression switch
        {
            TiffCompression.NoCompression => None,
            TiffCompression.Lzw => From(LzwCompressionAlgorithm.Instance) with { Compress = CompressLzw },
            TiffCompression.PackBits => From(PackBitsCompressionAlgorithm.Instance),
            TiffCompression.Deflate or TiffCompression.OldDeflate => From(
                coded => new ZLibStream(coded, CompressionMode.Decompress),
                coded => new ZLibStream(coded, CompressionLevel.Optimal)
            ),
            Zstandard or OldZstandard => From(
                coded => new ZstdSharp.DecompressionStream(coded),
                coded => new ZstdSharp.CompressionStream(coded)
            ),
            _ => null,
        };

    /// <summary>TiffLibrary writes an obsolete LZW that libtiff misreads. So LibTiff.NET writes the bytes as a file of one strip.</summary>
    private static byte[] CompressLzw(byte[] raw, int rowBytes)
    {
        using var file = new MemoryStream();
        using var tiff = LibTiff.Tiff.ClientOpen("chunk", "w", file, new LibTiff.TiffStream());
        tiff.SetField(LibTiff.TiffTag.IMAGEWIDTH, rowBytes);
        tiff.SetField(LibTiff.TiffTag.IMAGELENGTH, raw.Length / rowBytes);
        tiff.SetField(LibTiff.TiffTag.BITSPERSAMPLE, SampleDepth.Byte.Bits);
        tiff.SetField(LibTiff.TiffTag.PLANARCONFIG, LibTiff.PlanarConfig.CONTIG);
        tiff.SetField(LibTiff.TiffTag.COMPRESSION, LibTiff.Compression.LZW);
        int headerLength = (int)file.Length;
        if (tiff.WriteEncodedStrip(0, raw, raw.Length) != raw.Length)
            throw new IOException("its values could not be compressed by LZW.");
        return file.GetBuffer().AsSpan(headerLength, (int)tiff.RawStripSize(0)).ToArray();
    }

    private static int Fill(Stream source, byte[] raw)
    {
        using (source)
            return source.ReadAtLeast(raw, raw.Length, throwOnEndOfStream: false);
    }

    private static TiffCodec From(Func<Stream, Stream> reading, Func<Stream, Stream> writing)
    {
        byte[] Compress(byte[] raw, int rowBytes)
        {
            using var coded = new MemoryStream();
            using (Stream compressor = writing(coded))
                compressor.Write(raw);
            return coded.ToArray();
        }

        return new TiffCodec((coded, raw) => Fill(reading(new MemoryStream(coded)), raw), Compress);
    }

    private static TiffCodec From<TAlgorithm>(TAlgorithm algorithm)
        where TAlgorithm : ITiffCompressionAlgorithm, ITiffDecompressionAlgorithm
    {
        int Decompress(byte[] coded, byte[] raw)
        {
            var asOneRow = new TiffDecompressionContext
            {
                BytesPerScanline = raw.Length,
                ImageSize = new(raw.Length, 1),
                RequestedScanlines = 1,
            };
            return algorithm.Decompress(asOneRow, coded, raw);
        }

        byte[] Compress(byte[] raw, int rowBytes)
        {
            var coded = new ArrayBufferWriter<byte>();
            var rows = new TiffCompressionContext
            {
                BytesPerScanline = rowBytes,
                ImageSize = new(rowBytes, raw.Length / rowBytes),
            };
            algorithm.Compress(rows, raw, coded);
            return coded.WrittenSpan.ToArray();
        }

        return new TiffCodec(Decompress, Compress);
    }
}
