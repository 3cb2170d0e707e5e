namespace Microsoft.ML.Gscad.Cli;

/// <summary>A file format, and what it can hold.</summary>
internal sealed record ImageFormat(
    string Name,
    string[] Extensions,
    bool HoldsAlpha,
    bool HoldsWords = false,
    bool HoldsProfile = true,
    int LongestSide = int.MaxValue
)
{
    public const string Names = "PNG, TIFF, JPEG, WebP, BMP, PGM or PPM";

    public static ImageFormat Png { get; } = new("PNG", [".png"], HoldsAlpha: true, HoldsWords: true);

    public static ImageFormat Tiff { get; } = new("TIFF", [".tif", ".tiff"], HoldsAlpha: true, HoldsWords: true);

    public static ImageFormat Jpeg { get; } =
        new("JPEG", [".jpg", ".jpeg", ".jfif"], HoldsAlpha: false, LongestSide: 65_500);

    public static ImageFormat WebP { get; } = new("WebP", [".webp"], HoldsAlpha: true, LongestSide: 16_383);

    public static ImageFormat Bmp { get; } = new("BMP", [".bmp"], HoldsAlpha: true, HoldsProfile: false);

    public static ImageFormat Pgm { get; } =
        new("PGM", [".pgm"], HoldsAlpha: false, HoldsWords: true, HoldsProfile: false);

    public static ImageFormat Ppm { get; } = Pgm with { Name = "PPM", Extensions = [".ppm", ".pnm"] };

    private static ImageFormat[] All => [Png, Tiff, Jpeg, WebP, Bmp, Pgm, Ppm];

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

    public static ImageFormat OfExtension(string path) =>
        Find(path)
        ?? throw new ArgumentException(
            $"Cannot tell what format to write '{path}' in. End its name with {string.Join(", ", All.Select(format => format.Extensions[0]))}."
        );

    /// <summary>By its name, so that a damaged image is reported; or by its content, so that a misnamed one is found.</summary>
    public static bool LooksLikeImage(string path)
    {
        if (Find(path) is not null)
            return true;
        try
        {
            using FileStream file = File.OpenRead(path);
            byte[] start = new byte[32];
            return OfContent(start.AsSpan(0, file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)))
                is not null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static ImageFormat? Find(string path) =>
        Array.Find(All, format =>
            format.Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
        );
}
