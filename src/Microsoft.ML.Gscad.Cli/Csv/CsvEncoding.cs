using System.Text;
using System.Text.Unicode;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// How a file's bytes become text and back. Unless the file is UTF-16 or UTF-32, each byte is carried as one character, so it comes back
/// unchanged in whatever code page it was.
/// </summary>
/// <param name="Carrier">Reads and writes the file.</param>
/// <param name="ByteOrderMark">The file's own, which may be empty.</param>
internal sealed record CsvEncoding(Encoding Carrier, byte[] ByteOrderMark)
{
    private const int InspectedBytes = 4096;
    private const int Windows1252CodePage = 1252;

    private static readonly Encoding Windows1252 = CodePagesEncodingProvider.Instance.GetEncoding(Windows1252CodePage)!;

    /// <summary>The mark of UTF-32 starts with that of UTF-16, so it is tried first.</summary>
    private static readonly Encoding[] Marked =
    [
        new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true),
        Utf16(bigEndian: false),
        Utf16(bigEndian: true),
    ];

    public static CsvEncoding Of(Stream file)
    {
        byte[] buffer = new byte[InspectedBytes];
        byte[] start = buffer[..file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
        if (OtherKindOfFile(start) is string kind)
            throw new InvalidDataException($"it is {kind}, not text. Save the table as CSV first.");
        if (Array.Find(Marked, encoding => start.AsSpan().StartsWith(encoding.Preamble)) is Encoding marked)
            return new(marked, marked.GetPreamble());

        // Digits and separators have a zero byte in UTF-16.
        bool HasZerosAt(int parity) =>
            4 * start.Where((value, index) => value == 0 && index % 2 == parity).Count() > start.Length;
        if (HasZerosAt(0) != HasZerosAt(1))
            return new(Utf16(bigEndian: HasZerosAt(0)), []);
        return new(
            Encoding.Latin1,
            start.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.GetPreamble() : []
        );
    }

    /// <summary>What carried text says: it is read as UTF-8 if it is valid as such, and otherwise as Windows-1252.</summary>
    public string Decode(string carried)
    {
        if (Ascii.IsValid(carried) || !Carrier.IsSingleByte)
            return carried;
        byte[] bytes = Carrier.GetBytes(carried);
        return (Utf8.IsValid(bytes) ? Encoding.UTF8 : Windows1252).GetString(bytes).Trim();
    }

    private static UnicodeEncoding Utf16(bool bigEndian) =>
        new(bigEndian, byteOrderMark: true, throwOnInvalidBytes: true);

    private static string? OtherKindOfFile(byte[] start) =>
        start switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] => "an Excel workbook or another zip archive",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "an Excel workbook",
            [0x1F, 0x8B, ..] => "compressed with gzip",
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < (byte)' ', ..] => "a Parquet file",
            _ => ImageFormat.OfContent(start) is null ? null : "an image",
        };
}
