using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>PGM and PPM, binary or plain. The file's own maximum is its white, and its header is kept, comments and all.</summary>
internal sealed class NetpbmFile : SingleImageFile
{
    /// <summary>The magic number is P2 or P3 for a plain file, and P5 or P6 for a binary one.</summary>
    private const int MagicLength = 2;

    /// <summary>A digit, and the blank before it.</summary>
    private const int ShortestPlainSample = 2;

    /// <summary>Longer than any valid number. It keeps an error message short.</summary>
    private const int LongestToken = 20;

    /// <summary>Plain files keep their lines under 70 characters.</summary>
    private const int PlainSamplesPerLine = 11;

    private readonly byte[] _text;
    private readonly int _headerLength;

    public NetpbmFile(Stream stream)
        : base(stream)
    {
        _text = WithoutByteOrderMark(Content);
        Format = ImageFormat.OfContent(_text)!;
        int bands = Format == ImageFormat.Pgm ? 1 : 3;
        _headerLength = MagicLength;
        int width = NextNumber(_text, ref _headerLength);
        int height = NextNumber(_text, ref _headerLength);
        int white = NextNumber(_text, ref _headerLength);
        FloatImage.CheckShape(width, height, bands);
        if (white is < 1 or > ushort.MaxValue)
            throw new InvalidDataException($"its maximum value is {white}, but must be from 1 to 65535.");

        SampleDepth depth = NeedsTwoBytes(white) ? SampleDepth.Word : SampleDepth.Byte;
        Shape = new PageShape(width, height, bands, HasAlpha: false, depth with { Maximum = white });
        Metadata = new ImageMetadata
        {
            OwnParts = _text.AsSpan(0, _headerLength).Contains((byte)'#') ? ["comments"] : [],
        };
    }

    public override ImageFormat Format { get; }

    public override ImageMetadata Metadata { get; }

    protected override PageShape Shape { get; }

    private bool IsPlain => _text[1] is (byte)'2' or (byte)'3';

    /// <summary>An editor may have saved a plain file with one.</summary>
    public static byte[] WithoutByteOrderMark(byte[] content)
    {
        if (content is not ([0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]))
            return content;
        using var reader = new StreamReader(new MemoryStream(content));
        return Encoding.ASCII.GetBytes(reader.ReadToEnd());
    }

    public static byte[] Create(ImagePage page, ImageMetadata _)
    {
        PageShape shape = page.Shape;
        string magic = shape.Bands == 1 ? "P5" : "P6";
        string header = $"{magic}\n{shape.Width} {shape.Height}\n{(int)shape.Depth.Maximum}\n";
        return [.. Encoding.ASCII.GetBytes(header), .. BinarySamples(page)];
    }

    protected override ImagePage Decode()
    {
        int count = Shape.Width * Shape.Height * Shape.Bands;
        int white = (int)Shape.Depth.Maximum;
        int position = _headerLength;
        ushort[] samples = IsPlain
            ? ReadPlainSamples(_text, ref position, count, white)
            : ReadBinarySamples(_text.AsSpan(position), count, white);
        if (IsPlain && NumberFollows(_text, position))
            throw new InvalidDataException(
                $"it holds more values than its stated size of {Shape.Width} x {Shape.Height}."
            );
        return ImagePage.FromInterleaved(Shape, samples);
    }

    protected override byte[] WithPixels(ImagePage page, Action<string> warn)
    {
        int maximumStart = _text.AsSpan(0, _headerLength).LastIndexOfAnyExceptInRange((byte)'0', (byte)'9') + 1;
        byte[] maximum = Encoding.ASCII.GetBytes($"{(int)page.Shape.Depth.Maximum}\n");
        return [.. _text.AsSpan(0, maximumStart), .. maximum, .. IsPlain ? PlainSamples(page) : BinarySamples(page)];
    }

    private static byte[] PlainSamples(ImagePage page)
    {
        IEnumerable<string> lines = page.Interleaved<ushort>()
            .Chunk(PlainSamplesPerLine)
            .Select(line => string.Join(' ', line) + '\n');
        return Encoding.ASCII.GetBytes(string.Concat(lines));
    }

    private static byte[] BinarySamples(ImagePage page)
    {
        if (!NeedsTwoBytes((int)page.Shape.Depth.Maximum))
            return page.Interleaved<byte>();
        ushort[] samples = page.Interleaved<ushort>();
        BinaryPrimitives.ReverseEndianness(samples, samples);
        return MemoryMarshal.AsBytes(samples.AsSpan()).ToArray();
    }

    private static bool NeedsTwoBytes(int white) => white > byte.MaxValue;

    private static ushort[] ReadPlainSamples(byte[] content, ref int position, int count, int white)
    {
        if (content.Length - position < (long)count * ShortestPlainSample)
            throw Refusal.CutShort();

        ushort[] samples = new ushort[count];
        for (int i = 0; i < count; i++)
            samples[i] = CheckSample(NextNumber(content, ref position), white);
        return samples;
    }

    private static ushort[] ReadBinarySamples(ReadOnlySpan<byte> afterHeader, int count, int white)
    {
        int sampleBytes = NeedsTwoBytes(white) ? 2 : 1;
        long rasterBytes = (long)count * sampleBytes;

        // One white-space byte ends the header; a Windows program may have written two.
        bool hasWindowsLineEnd = afterHeader.StartsWith("\r\n"u8) && afterHeader.Length == rasterBytes + 2;
        int separatorBytes = hasWindowsLineEnd ? 2 : 1;
        if (afterHeader.Length < separatorBytes + rasterBytes)
            throw Refusal.CutShort();

        ReadOnlySpan<byte> raster = afterHeader[separatorBytes..];
        if (ImageFormat.OfContent(raster[(int)rasterBytes..].TrimStart("\r\n"u8)) is { IsNetpbm: true })
            throw new InvalidDataException(
                "it holds several images, one after another. Save them as files, or as the pages of a TIFF."
            );

        ushort[] samples = new ushort[count];
        for (int i = 0; i < count; i++)
        {
            int value = sampleBytes == 1 ? raster[i] : BinaryPrimitives.ReadUInt16BigEndian(raster[(2 * i)..]);
            samples[i] = CheckSample(value, white);
        }

        return samples;
    }

    private static ushort CheckSample(int value, int white) =>
        value <= white ? (ushort)value : throw AboveMaximum(value, white);

    private static bool NumberFollows(byte[] content, int position)
    {
        int next = SkipBlanksAndComments(content, position);
        return next < content.Length && char.IsAsciiDigit((char)content[next]);
    }

    private static int NextNumber(byte[] content, ref int position)
    {
        position = SkipBlanksAndComments(content, position);
        int start = position;
        while (position < content.Length && content[position] > ' ' && content[position] != '#')
            position++;

        ReadOnlySpan<byte> token = content.AsSpan(start, Math.Min(position - start, LongestToken));
        if (token.IsEmpty)
            throw Refusal.CutShort();
        if (int.TryParse(token, NumberStyles.None, CultureInfo.InvariantCulture, out int number))
            return number;

        int line = content.AsSpan(0, start).Count((byte)'\n') + 1;
        throw new InvalidDataException(
            $"line {line} has '{Encoding.ASCII.GetString(token)}' where a whole number belongs."
        );
    }

    /// <summary>A comment runs from # to the end of its line.</summary>
    private static int SkipBlanksAndComments(byte[] content, int position)
    {
        bool inComment = false;
        while (position < content.Length)
        {
            char next = (char)content[position];
            if (next == '#')
                inComment = true;
            else if (next is '\n' or '\r')
                inComment = false;
            else if (next > ' ' && !inComment)
                break;
            position++;
        }

        return position;
    }

    private static InvalidDataException AboveMaximum(int value, int white) =>
        new($"it holds the value {value}, above its stated maximum of {white}.");
}
