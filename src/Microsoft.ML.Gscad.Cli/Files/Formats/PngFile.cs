using System.Buffers.Binary;
using System.Text;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>PNG. New pixels go between the file's own chunks.</summary>
internal sealed class PngFile : SingleImageFile
{
    private const int SignatureLength = 8;

    /// <summary>A chunk's length, type and checksum.</summary>
    private const int ChunkOverhead = 12;

    /// <summary>The length and the type.</summary>
    private const int ChunkHeadLength = 8;

    // Where the header's fields are, in bytes from the start of the file. The colour type follows the bit depth.
    private const int BitDepthAt = 24;
    private const int InterlaceAt = 28;

    /// <summary>On zlib's scale, from 1 for the fastest to 9 for the smallest.</summary>
    private const int Compression = 4;

    /// <summary>Chunks that only hold for one bit depth and colour type.</summary>
    private static readonly string[] TiedToStorage = ["PLTE", "tRNS", "bKGD", "hIST", "sBIT"];

    /// <summary>A name that ends in a capital marks a chunk that depends on the pixels. These ones are known to stay true.</summary>
    private const string StillTrue =
        "IHDR PLTE IDAT IEND tRNS cHRM gAMA iCCP sBIT sRGB cICP mDCV cLLI bKGD sPLT tIME pCAL sCAL sTER";

    private static readonly Dictionary<string, string> OwnParts = new()
    {
        ["gAMA"] = "the gamma",
        ["cHRM"] = "the chromaticities",
        ["cICP"] = "the colour space",
        ["tEXt"] = "text",
        ["zTXt"] = "text",
        ["iTXt"] = "text",
        ["tIME"] = "the time",
        ["bKGD"] = "the background colour",
        ["oFFs"] = "the offset",
        ["sCAL"] = "the scale",
        ["pCAL"] = "the calibration",
    };

    private readonly Chunk[] _chunks;

    public PngFile(Stream stream)
        : base(stream)
    {
        (Shape, ImageMetadata metadata) = Vips.Describe(Load);
        _chunks = [.. Chunks(Content)];
        if (_chunks.Any(chunk => chunk.Type == "acTL"))
            throw Refusal.Animation();

        IEnumerable<Chunk> notXmp = _chunks.Where(chunk =>
            !chunk.Bytes.Span[ChunkHeadLength..].StartsWith("XML:com.adobe.xmp"u8)
        );
        Metadata = metadata with
        {
            OwnParts = [.. notXmp.Select(chunk => OwnParts.GetValueOrDefault(chunk.Type)).OfType<string>()],
        };
    }

    public override ImageFormat Format => ImageFormat.Png;

    public override ImageMetadata Metadata { get; }

    protected override PageShape Shape { get; }

    public static byte[] Create(ImagePage page, ImageMetadata metadata) => Encode(page, metadata, interlace: false);

    protected override ImagePage Decode() => Vips.Decode(Load);

    protected override byte[] WithPixels(ImagePage page, Action<string> warn)
    {
        byte[] encoded = Encode(page, new ImageMetadata(), interlace: Content[InterlaceAt] != 0);
        Chunk[] fresh = [.. Chunks(encoded)];
        bool sameStorage = encoded.AsSpan(BitDepthAt, 2).SequenceEqual(Content.AsSpan(BitDepthAt, 2));
        string[] dropped = sameStorage ? [] : [.. _chunks.Select(chunk => chunk.Type).Intersect(TiedToStorage)];
        if (dropped.Length > 0 || (!sameStorage && page.Shape.Depth == Shape.Depth))
            warn(
                $"is stored as {page.Shape}, since the input's palette, colour key or depth cannot hold the new values."
                    + (dropped.Length > 0 ? $" It loses the chunks {string.Join(", ", dropped)}." : "")
            );

        string[] unsafeToCopy =
        [
            .. _chunks
                .Select(chunk => chunk.Type)
                .Where(type => char.IsUpper(type[^1]) && !StillTrue.Contains(type))
                .Except(dropped),
        ];
        if (unsafeToCopy.Length > 0)
            warn($"loses the chunks {string.Join(", ", unsafeToCopy)}, which depend on the old pixels.");

        using var file = new MemoryStream();
        file.Write(Content, 0, SignatureLength);
        HashSet<string> replaced = [];
        foreach (
            Chunk chunk in _chunks.Where(chunk => !unsafeToCopy.Contains(chunk.Type) && !dropped.Contains(chunk.Type))
        )
        {
            if (chunk.Type is not ("IHDR" or "IDAT"))
                file.Write(chunk.Bytes.Span);
            else if (replaced.Add(chunk.Type))
                Array.ForEach(Array.FindAll(fresh, part => part.Type == chunk.Type), part =>
                    file.Write(part.Bytes.Span)
                );
        }

        return file.ToArray();
    }

    private static byte[] Encode(ImagePage page, ImageMetadata metadata, bool interlace) =>
        Vips.Encode(page, metadata, (image, keep) =>
            image.PngsaveBuffer(
                filter: Enums.ForeignPngFilter.Paeth,
                compression: Compression,
                interlace: interlace,
                keep: keep
            )
        );

    /// <summary>Whatever follows the last chunk goes with it.</summary>
    private static IEnumerable<Chunk> Chunks(byte[] file)
    {
        int start = SignatureLength;
        while (start < file.Length)
        {
            if (file.Length - start < ChunkOverhead)
                throw Refusal.CutShort();
            string type = Encoding.ASCII.GetString(file, start + sizeof(uint), 4);
            long length =
                type == "IEND"
                    ? file.Length - start
                    : BinaryPrimitives.ReadUInt32BigEndian(file.AsSpan(start)) + (long)ChunkOverhead;
            if (length > file.Length - start)
                throw Refusal.CutShort();
            yield return new Chunk(type, file.AsMemory(start, (int)length));
            start += (int)length;
        }
    }

    private Image Load() => Image.PngloadBuffer(Content, memory: true, failOn: Enums.FailOn.Error, unlimited: true);

    private readonly record struct Chunk(string Type, ReadOnlyMemory<byte> Bytes);
}
