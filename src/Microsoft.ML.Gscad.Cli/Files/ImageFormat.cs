namespace Microsoft.ML.Gscad.Cli;

/// <summary>A file format, and what it can hold.</summary>
internal sealed record ImageFormat(
    string Name,
    string[] Extensions,
    bool HoldsAlpha,
    bool Holds16Bits = false,
    bool HoldsProfile = true,
    int LongestSide = int.MaxValue
)
{
    public const string Names = "PNG, TIFF, JPEG, WebP, BMP, PGM or PPM";

    /// <summary>Enough of a file's first bytes for <see cref="OfContent"/>.</summary>
    private const int SignatureLength = 32;

    public static ImageFormat Png { get; } = new("PNG", [".png"], HoldsAlpha: true, Holds16Bits: true);

    public static ImageFormat Tiff { get; } = new("TIFF", [".tif", ".tiff"], HoldsAlpha: true, Holds16Bits: true);

    public static ImageFormat Jpeg { get; } =
        new("JPEG", [".jpg", ".jpeg", ".jfif"], HoldsAlpha: false, LongestSide: 65_500);

    public static ImageFormat WebP { get; } = new("WebP", [".webp"], HoldsAlpha: true, LongestSide: 16_383);

    public static ImageFormat Bmp { get; } = new("BMP", [".bmp"], HoldsAlpha: true, HoldsProfile: false);

    public static ImageFormat Pgm { get; } =
        new("PGM", [".pgm"], HoldsAlpha: false, Holds16Bits: true, HoldsProfile: false);

    public static ImageFormat Ppm { get; } = Pgm with { Name = "PPM", Extensions = [".ppm", ".pnm"] };

    private static ImageFormat[] All => [Png, Tiff, Jpeg, WebP, Bmp, Pgm, Ppm];

    public bool IsNetpbm => this == Pgm || this == Ppm;

    /// <summary>By the signature in a file's first bytes.</summary>
    public static ImageFormat? OfContent(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] => Png,
            [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..] => Tiff,
            [0xFF, 0xD8, 0xFF, ..] => Jpeg,
            [(byte)'R', _, _, _, _, _, _, _, (byte)'W', (byte)'E', (byte)'B', (byte)'P', ..] => WebP,
            [(byte)'B', (byte)'M', _, _, _, _, _, _, _, _, _, _, _, _, _, 0, 0, 0, ..] => Bmp,
            [(byte)'P', (byte)'2' or (byte)'5', <= (byte)' ' or (byte)'#', ..] => Pgm,
            [(byte)'P', (byte)'3' or (byte)'6', <= (byte)' ' or (byte)'#', ..] => Ppm,
            _ => null,
        };

    public static ImageFormat OfExtension(string path)
    {
        if (FindByExtension(path) is ImageFormat found)
            return found;
        string extensions = string.Join(", ", All.Select(format => format.Extensions[0]));
        throw new ArgumentException($"Cannot tell what format to write '{path}' in. End its name with {extensions}.");
    }

    /// <summary>By its name, so that a damaged image is reported; or by its content, so that a misnamed one is found.</summary>
    public static bool LooksLikeImage(string path)
    {
        if (FindByExtension(path) is not null)
            return true;
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] start = new byte[SignatureLength];
            int length = file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
            return OfContent(start.AsSpan(0, length)) is not null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static ImageFormat? FindByExtension(string path) =>
        Array.Find(All, format =>
            format.Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
        );
}
