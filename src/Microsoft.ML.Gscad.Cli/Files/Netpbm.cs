using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>PGM and PPM, binary or plain, which neither image library reads. The file's own maximum is kept as its white.</summary>
internal static class Netpbm
{
    /// <summary>Null if the content is of another format.</summary>
    public static ImageFile? TryRead(byte[] content)
    {
        // An editor may have saved a plain file with a byte-order mark.
        if (content is [0xEF, 0xBB, 0xBF, ..] or [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..])
            content = Encoding.ASCII.GetBytes(new StreamReader(new MemoryStream(content)).ReadToEnd());
        if (
            ImageFormat.OfContent(content) is not ImageFormat format
            || (format != ImageFormat.Pgm && format != ImageFormat.Ppm)
        )
            return null;

        int position = 2,
            bands = format == ImageFormat.Pgm ? 1 : 3;
        int width = NextNumber(content, ref position),
            height = NextNumber(content, ref position),
            white = NextNumber(content, ref position);
        FloatImage.CheckShape(width, height, bands);
        if (white is < 1 or > ushort.MaxValue)
            throw new InvalidDataException($"its maximum value is {white}, but must be from 1 to 65535.");
        bool plain = content[1] < '5';
        int count = width * height * bands,
            sampleBytes = white > byte.MaxValue ? 2 : 1;
        if (content.Length - position - (plain ? 0 : 1) < (long)count * (plain ? 2 : sampleBytes))
            throw new InvalidDataException("it is cut short.");

        // One white-space byte ends the header; a Windows program may have written two.
        if (!plain)
            position +=
                content.AsSpan(position).StartsWith("\r\n"u8) && content.Length - position - 2 == count * sampleBytes
                    ? 2
                    : 1;
        ushort[] samples = new ushort[count];
        for (int i = 0; i < count; i++)
        {
            int value =
                plain ? NextNumber(content, ref position)
                : sampleBytes == 1 ? content[position + i]
                : BinaryPrimitives.ReadUInt16BigEndian(content.AsSpan(position + 2 * i));
            samples[i] =
                value <= white
                    ? (ushort)value
                    : throw new InvalidDataException(
                        $"it holds the value {value}, above its stated maximum of {white}."
                    );
        }

        if (
            plain
            && SkipBlanks(content, position) is int rest
            && rest < content.Length
            && char.IsAsciiDigit((char)content[rest])
        )
            throw new InvalidDataException($"it holds more values than its stated size of {width} x {height}.");
        SampleDepth depth = (sampleBytes == 1 ? SampleDepth.Byte : SampleDepth.Word) with { Maximum = white };
        return new ImageFile(
            format,
            depth,
            [ImagePage.FromInterleaved(samples, width, height, bands, hasAlpha: false)]
        );
    }

    public static void Write(Stream stream, ImagePage page, int white, Func<double, double> convert)
    {
        FloatImage image = page.Colours;
        ushort[] samples = new ushort[image.PixelCount * page.Bands];
        page.Interleave<ushort>(samples, convert, convert);
        stream.Write(Encoding.ASCII.GetBytes($"P{(page.Bands == 1 ? 5 : 6)}\n{image.Width} {image.Height}\n{white}\n"));
        if (white > byte.MaxValue)
            BinaryPrimitives.ReverseEndianness(samples, samples);
        stream.Write(
            white > byte.MaxValue
                ? MemoryMarshal.AsBytes(samples.AsSpan())
                : Array.ConvertAll(samples, sample => (byte)sample)
        );
    }

    private static int SkipBlanks(byte[] content, int position)
    {
        for (bool inComment = false; position < content.Length; position++)
        {
            inComment = content[position] == '#' || (inComment && content[position] is not ((byte)'\n' or (byte)'\r'));
            if (!inComment && content[position] > ' ')
                break;
        }

        return position;
    }

    private static int NextNumber(byte[] content, ref int position)
    {
        int start = position = SkipBlanks(content, position);
        while (position < content.Length && content[position] > ' ' && content[position] != '#')
            position++;
        ReadOnlySpan<byte> word = content.AsSpan(start, Math.Min(position - start, 20));
        return int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
            ? number
            : throw new InvalidDataException(
                word.IsEmpty
                    ? "it is cut short."
                    : $"line {content.AsSpan(0, start).Count((byte)'\n') + 1} has '{Encoding.ASCII.GetString(word)}' where a whole number belongs."
            );
    }
}
