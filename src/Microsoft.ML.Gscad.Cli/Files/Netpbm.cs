using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>PGM and PPM, binary or plain, which neither image library reads. The file's own maximum is kept as its white.</summary>
internal static class Netpbm
{
    /// <summary>The magic number is P2 or P3 for a plain file, and P5 or P6 for a binary one.</summary>
    private const int MagicLength = 2;

    /// <summary>A digit, and the blank before it.</summary>
    private const int ShortestPlainSample = 2;

    /// <summary>Longer than any valid number. It keeps an error message short.</summary>
    private const int LongestToken = 20;

    /// <summary>Null if the content is of another format.</summary>
    public static ImageFile? TryRead(byte[] content)
    {
        // An editor may have saved a plain file with a byte-order mark.
        if (content is [0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..])
        {
            string text = new StreamReader(new MemoryStream(content)).ReadToEnd();
            content = Encoding.ASCII.GetBytes(text);
        }

        if (ImageFormat.OfContent(content) is not { IsNetpbm: true } format)
            return null;

        bool isPlain = content[1] is (byte)'2' or (byte)'3';
        int bands = format == ImageFormat.Pgm ? 1 : 3;
        int position = MagicLength;
        int width = NextNumber(content, ref position);
        int height = NextNumber(content, ref position);
        int white = NextNumber(content, ref position);
        FloatImage.CheckShape(width, height, bands);
        if (white is < 1 or > ushort.MaxValue)
            throw new InvalidDataException($"its maximum value is {white}, but must be from 1 to 65535.");

        int count = width * height * bands;
        ushort[] samples = isPlain
            ? ReadPlainSamples(content, ref position, count, white)
            : ReadBinarySamples(content.AsSpan(position), count, white);
        if (isPlain && NumberFollows(content, position))
            throw new InvalidDataException($"it holds more values than its stated size of {width} x {height}.");

        SampleDepth depth = NeedsTwoBytes(white) ? SampleDepth.Word : SampleDepth.Byte;
        var page = ImagePage.FromInterleaved(samples, width, height, bands, hasAlpha: false);
        return new ImageFile(format, depth with { Maximum = white }, [page]);
    }

    public static void Write(Stream stream, ImagePage page, int white, Func<double, double> convert)
    {
        FloatImage image = page.Colours;
        ushort[] samples = new ushort[image.PixelCount * page.Bands];
        page.Interleave<ushort>(samples, convert, convert);

        string magic = page.Bands == 1 ? "P5" : "P6";
        stream.Write(Encoding.ASCII.GetBytes($"{magic}\n{image.Width} {image.Height}\n{white}\n"));
        if (NeedsTwoBytes(white))
        {
            BinaryPrimitives.ReverseEndianness(samples, samples);
            stream.Write(MemoryMarshal.AsBytes(samples.AsSpan()));
        }
        else
        {
            stream.Write(Array.ConvertAll(samples, sample => (byte)sample));
        }
    }

    private static bool NeedsTwoBytes(int white) => white > byte.MaxValue;

    private static ushort[] ReadPlainSamples(byte[] content, ref int position, int count, int white)
    {
        if (content.Length - position < (long)count * ShortestPlainSample)
            throw CutShort();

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
            throw CutShort();

        ReadOnlySpan<byte> raster = afterHeader[separatorBytes..];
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
            throw CutShort();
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

    private static InvalidDataException CutShort() => new("it is cut short.");

    private static InvalidDataException AboveMaximum(int value, int white) =>
        new($"it holds the value {value}, above its stated maximum of {white}.");
}
