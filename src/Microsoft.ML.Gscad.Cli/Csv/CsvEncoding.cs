using System.Globalization;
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

    private static readonly string[] CommonCodePages =
    [
        "windows-1251",
        "windows-1250",
        "gbk",
        "shift_jis",
        "big5",
        "euc-kr",
    ];

    /// <summary>The mark of UTF-32 starts with that of UTF-16, so it is tried first.</summary>
    private static readonly Encoding[] Marked =
    [
        new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true),
        Utf16(bigEndian: false),
        Utf16(bigEndian: true),
    ];

    /// <summary>The encoding that the user named, if its text is carried byte by byte.</summary>
    private Encoding? Given { get; init; }

    public static Encoding Named(string name)
    {
        EncodingProvider provider = CodePagesEncodingProvider.Instance;
        try
        {
            return int.TryParse(
                name.Replace("cp", "", StringComparison.OrdinalIgnoreCase),
                CultureInfo.InvariantCulture,
                out int page
            )
                ? provider.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : provider.GetEncoding(name)
                    ?? Encoding.GetEncoding(name.Replace("utf8", "utf-8", StringComparison.OrdinalIgnoreCase));
        }
        catch (Exception failure) when (failure is ArgumentException or NotSupportedException)
        {
            throw new ArgumentException(
                $"--encoding is '{name}', which is no known encoding. Give a name such as utf-8, {string.Join(", ", CommonCodePages)}."
            );
        }
    }

    /// <summary>A byte-order mark outranks the given encoding.</summary>
    public static CsvEncoding Of(Stream file, Encoding? given)
    {
        byte[] buffer = new byte[InspectedBytes];
        byte[] start = buffer[..file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
        if (OtherKindOfFile(start) is string kind)
            throw new InvalidDataException($"it is {kind}, not text. Save the table as CSV first.");
        if (Array.Find(Marked, encoding => start.AsSpan().StartsWith(encoding.Preamble)) is Encoding marked)
            return new(marked, marked.GetPreamble());

        if (start.AsSpan().StartsWith(Encoding.UTF8.Preamble))
            return new(Encoding.Latin1, Encoding.UTF8.GetPreamble());
        if (given is not null)
            return Carrying(given);

        // Digits and separators have a zero byte in UTF-16.
        bool HasZerosAt(int parity) =>
            4 * start.Where((value, index) => value == 0 && index % 2 == parity).Count() > start.Length;
        if (HasZerosAt(0) != HasZerosAt(1))
            return new(Utf16(bigEndian: HasZerosAt(0)), []);
        return new(Encoding.Latin1, []);
    }

    /// <summary>What carried text says. With no encoding given, it is read as UTF-8 if it is valid as such, and otherwise as Windows-1252.</summary>
    public string Decode(string carried)
    {
        if (Ascii.IsValid(carried))
            return carried;

        // Each of several files that were joined keeps its byte-order mark.
        return (Carrier.IsSingleByte ? DecodeBytes(carried) : carried).TrimStart('\uFEFF').Trim();
    }

    /// <summary>The inverse of <see cref="Decode"/>.</summary>
    public string Carry(string text) =>
        Carrier.IsSingleByte ? Carrier.GetString((Given ?? Encoding.UTF8).GetBytes(text)) : text;

    /// <summary>Advice for a name that was not found among these carried ones, if they may be in another code page.</summary>
    public string Advice(IEnumerable<string> carriedNames, string wanted)
    {
        byte[][] undecided =
        [
            .. carriedNames.Select(Carrier.GetBytes).Where(bytes => Carrier.IsSingleByte && !Utf8.IsValid(bytes)),
        ];
        string? fitting = Array.Find(CommonCodePages, page =>
            undecided.Any(bytes => Named(page).GetString(bytes) == wanted)
        );
        return undecided.Length == 0
            ? ""
            : $" If those names are garbled, give the file's encoding, as in --encoding {fitting ?? CommonCodePages[0]}.";
    }

    /// <summary>The second byte of a character may look like a separator, so an encoding that has such bytes carries itself.</summary>
    private static CsvEncoding Carrying(Encoding given)
    {
        if (given.IsSingleByte || given is UTF8Encoding)
            return new(Encoding.Latin1, []) { Given = given };

        var strict = (Encoding)given.Clone();
        strict.DecoderFallback = DecoderFallback.ExceptionFallback;
        return new(strict, []);
    }

    private string DecodeBytes(string carried)
    {
        byte[] bytes = Carrier.GetBytes(carried);
        return (Given ?? (Utf8.IsValid(bytes) ? Encoding.UTF8 : Windows1252)).GetString(bytes);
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
