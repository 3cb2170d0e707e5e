using System.Buffers.Binary;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>JPEG. New pixels follow the file's own segments of metadata, in the orientation that those state.</summary>
internal sealed class JpegFile : SingleImageFile
{
    private const int Quality = 95;
    private const int MarkerLength = 2;

    // The second byte of each marker that matters here.
    private const byte FirstFrame = 0xC0;
    private const byte ProgressiveFrame = 0xC2;
    private const byte LastFrame = 0xCF;
    private const byte StartOfImage = 0xD8;
    private const byte EndOfImage = 0xD9;
    private const byte StartOfScan = 0xDA;
    private const byte FirstApplication = 0xE0;
    private const byte Adobe = 0xEE;
    private const byte LastApplication = 0xEF;
    private const byte Comment = 0xFE;

    /// <summary>These lie among the frames' markers, but hold tables.</summary>
    private static readonly byte[] Tables = [0xC4, 0xC8, 0xCC];

    // In a frame's segment: the bits of a value, the size, and the sampling of the first component, and three bytes on of the second.
    private const int PrecisionAt = 4;
    private const int HeightAt = 5;
    private const int WidthAt = 7;
    private const int SamplingAt = 11;

    private const int JfifVersionAt = 9;
    private static readonly byte[] WholeSpectrum = [0, 63, 0];

    private readonly Segment[] _segments;
    private readonly Segment _frame;

    public JpegFile(Stream stream)
        : base(stream)
    {
        _segments = [.. Segments(Content)];
        _frame = FrameOf(_segments);
        if (_frame.Bytes.Span[PrecisionAt] != SampleDepth.Byte.Bits)
            throw Refusal.Unsupported($"{_frame.Bytes.Span[PrecisionAt]}-bit JPEG");
        if (_frame.Marker > ProgressiveFrame)
            throw Refusal.Unsupported("lossless, hierarchical or arithmetic JPEG coding");

        (Shape, ImageMetadata metadata) = Vips.Describe(Load);
        (bool IsThere, string Name)[] ownParts =
        [
            (_segments.Any(segment => segment.Marker == Comment), "comments"),
            (HasAttachments, Attachments),
        ];
        Metadata = metadata with { OwnParts = [.. ownParts.Where(part => part.IsThere).Select(part => part.Name)] };
    }

    public override ImageFormat Format => ImageFormat.Jpeg;

    public override ImageMetadata Metadata { get; }

    protected override PageShape Shape { get; }

    private static string Attachments => "what follows the picture (previews, a gain map or video)";

    /// <summary>Inside coded data a marker's first byte is never followed by this one's second.</summary>
    private bool HasAttachments
    {
        get
        {
            ReadOnlySpan<byte> scans = _segments[^1].Bytes.Span;
            int end = scans.IndexOf([(byte)0xFF, EndOfImage]);
            return end >= 0 && scans[(end + MarkerLength)..].ContainsAnyExcept((byte)0, (byte)0xFF);
        }
    }

    public static byte[] Create(ImagePage page, ImageMetadata metadata) =>
        Vips.Encode(page, metadata, (image, keep) => image.JpegsaveBuffer(q: Quality, keep: keep));

    /// <summary>The size that the frame header of a JPEG stream states.</summary>
    public static (int Width, int Height) SizeOf(byte[] jpeg)
    {
        ReadOnlySpan<byte> frame = FrameOf(Segments(jpeg)).Bytes.Span;
        return (
            BinaryPrimitives.ReadUInt16BigEndian(frame[WidthAt..]),
            BinaryPrimitives.ReadUInt16BigEndian(frame[HeightAt..])
        );
    }

    protected override ImagePage Decode() => Vips.Decode(Load);

    protected override byte[] WithPixels(ImagePage page, Action<string> warn)
    {
        if (HasAttachments)
            warn($"loses {Attachments}.");

        // The encoder has only 4:2:0 and 4:4:4.
        bool isSubsampled = _frame.Bytes.Span[SamplingAt..] is [0x22, _, _, 0x11, ..];
        byte[] encoded = Vips.Encode(page, new ImageMetadata(), (image, keep) =>
            image.JpegsaveBuffer(
                q: Quality,
                optimizeCoding: true,
                interlace: _frame.Marker == ProgressiveFrame,
                subsampleMode: isSubsampled ? Enums.ForeignSubsample.On : Enums.ForeignSubsample.Off,
                keep: keep
            )
        );

        using var file = new MemoryStream();
        file.Write(Content, 0, MarkerLength);
        foreach (Segment segment in _segments.Where(IsStillTrue))
            file.Write(segment.Bytes.Span);
        foreach (Segment segment in Segments(encoded).Where(segment => !IsMetadata(segment) || segment.Marker == Adobe))
            file.Write(segment.Bytes.Span);
        return file.ToArray();
    }

    private static Segment FrameOf(IEnumerable<Segment> segments)
    {
        Segment frame = segments.FirstOrDefault(segment =>
            segment.Marker is >= FirstFrame and <= LastFrame && !Tables.Contains(segment.Marker)
        );
        return frame.Bytes.Length > SamplingAt ? frame : throw Refusal.Damaged("it has no frame header");
    }

    private static bool IsMetadata(Segment segment) =>
        segment.Marker is Comment or (>= FirstApplication and <= LastApplication);

    /// <summary>The last segment runs from the first scan to the end of the file.</summary>
    private static IEnumerable<Segment> Segments(byte[] file)
    {
        if (file is not [0xFF, StartOfImage, ..])
            throw Refusal.Damaged("a JPEG does not start as one");
        int start = MarkerLength;
        while (true)
        {
            if (file.Length - start < MarkerLength + sizeof(ushort))
                throw Refusal.CutShort();
            byte marker = file[start + 1];
            if (file[start] != 0xFF || marker is 0xFF or 0)
            {
                // Padding between segments.
                start++;
                continue;
            }

            int length =
                marker == StartOfScan
                    ? file.Length - start
                    : MarkerLength + BinaryPrimitives.ReadUInt16BigEndian(file.AsSpan(start + MarkerLength));
            if (length > file.Length - start)
                throw Refusal.CutShort();
            yield return new Segment(marker, file.AsMemory(start, length));
            if (marker == StartOfScan)
                yield break;
            start += length;
        }
    }

    /// <summary>The index of attachments goes with them. Adobe's segment names the colour transform, which the encoder chooses.</summary>
    private bool IsStillTrue(Segment segment)
    {
        const byte YCbCr = 1;
        ReadOnlySpan<byte> bytes = segment.Bytes.Span;
        if (segment.Marker == Adobe)
            return Shape.ChannelCount == 1 || (Shape.ChannelCount == 3 && bytes[^1] == YCbCr);
        return IsMetadata(segment) && bytes.IndexOf("MPF\0"u8) != MarkerLength + sizeof(ushort);
    }

    /// <summary>
    /// libjpeg only warns of damaged pixels, so a warning must be an error. The harmless causes of one are removed first: bytes between
    /// segments, an unknown JFIF version, and the fields of a scan's header that only progressive files use.
    /// </summary>
    private Image Load()
    {
        using var tidy = new MemoryStream();
        tidy.Write(Content, 0, MarkerLength);
        foreach ((byte marker, ReadOnlyMemory<byte> original) in _segments)
        {
            Span<byte> bytes = original.ToArray();
            int end = Math.Min(
                MarkerLength + BinaryPrimitives.ReadUInt16BigEndian(bytes[MarkerLength..]),
                bytes.Length
            );
            if (marker == StartOfScan && _frame.Marker != ProgressiveFrame && end > WholeSpectrum.Length)
                WholeSpectrum.CopyTo(bytes[(end - WholeSpectrum.Length)..]);
            if (marker == FirstApplication && end > JfifVersionAt && bytes.IndexOf("JFIF\0"u8) > 0)
                bytes[JfifVersionAt] = 1;
            tidy.Write(bytes);
        }

        return Image.JpegloadBuffer(tidy.ToArray(), memory: true, failOn: Enums.FailOn.Warning);
    }

    private readonly record struct Segment(byte Marker, ReadOnlyMemory<byte> Bytes);
}
