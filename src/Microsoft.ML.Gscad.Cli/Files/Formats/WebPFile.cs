using System.Buffers.Binary;
using System.Text;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>WebP. New pixels are lossless, and go between the file's own chunks.</summary>
internal sealed class WebPFile : SingleImageFile
{
    /// <summary>"RIFF", the length of the rest, and "WEBP".</summary>
    private const int HeaderLength = 12;

    /// <summary>A type of four letters, and a length.</summary>
    private const int ChunkHeaderLength = 8;
    private const int TypeLength = 4;

    private const string Lossless = "VP8L";
    private const string Lossy = "VP8 ";
    private const string LossyAlpha = "ALPH";

    private readonly Chunk[] _chunks;

    public WebPFile(Stream stream)
        : base(stream)
    {
        _chunks = [.. Chunks(Content)];
        if (_chunks.Any(chunk => chunk.Type == "ANMF"))
            throw Refusal.Animation();
        (Shape, Metadata) = Vips.Describe(Load);
    }

    public override ImageFormat Format => ImageFormat.WebP;

    public override ImageMetadata Metadata { get; }

    protected override PageShape Shape { get; }

    public static byte[] Create(ImagePage page, ImageMetadata metadata) =>
        Vips.Encode(page, metadata, (image, keep) => image.WebpsaveBuffer(lossless: true, exact: true, keep: keep));

    protected override ImagePage Decode() => Vips.Decode(Load);

    protected override byte[] WithPixels(ImagePage page, Action<string> warn)
    {
        if (_chunks.Any(chunk => chunk.Type == Lossy))
            warn("is lossless, where the input was lossy, so it is larger.");

        Chunk pixels = Chunks(Create(page, new ImageMetadata())).First(chunk => chunk.Type == Lossless);
        using var stream = new MemoryStream();
        stream.Write(Content, 0, HeaderLength);
        foreach (Chunk chunk in _chunks.Where(chunk => chunk.Type != LossyAlpha))
            stream.Write((chunk.Type is Lossless or Lossy ? pixels : chunk).Bytes.Span);

        byte[] file = stream.ToArray();
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(TypeLength), file.Length - ChunkHeaderLength);
        return file;
    }

    private static IEnumerable<Chunk> Chunks(byte[] file)
    {
        long end = ChunkHeaderLength + (long)BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(TypeLength));
        if (end > file.Length)
            throw Refusal.CutShort();

        int start = HeaderLength;
        while (start + ChunkHeaderLength <= end)
        {
            long size = BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(start + TypeLength));
            int paddedLength = (int)Math.Min(ChunkHeaderLength + size + size % 2, end - start);
            yield return new Chunk(
                Encoding.ASCII.GetString(file, start, TypeLength),
                file.AsMemory(start, paddedLength)
            );
            start += paddedLength;
        }
    }

    private Image Load() => Image.WebploadBuffer(Content, memory: true, failOn: Enums.FailOn.Error);

    private readonly record struct Chunk(string Type, ReadOnlyMemory<byte> Bytes);
}
