namespace Microsoft.ML.Gscad.Cli;

/// <summary>A file format: how it is opened, how a new file of it is made, and what it can hold.</summary>
/// <param name="Name">For messages.</param>
/// <param name="Extensions">The first is the usual one.</param>
/// <param name="Open">Takes over a stream that can seek.</param>
/// <param name="Create">Encodes one upright page that the format can hold.</param>
internal sealed record ImageFormat(
    string Name,
    string[] Extensions,
    Func<Stream, IImageFile> Open,
    Func<ImagePage, ImageMetadata, byte[]> Create
)
{
    public const string Names = "PNG, TIFF, JPEG, WebP, BMP, PGM or PPM";

    /// <summary>Enough of a file's first bytes to tell its format.</summary>
    private const int SignatureLength = 32;

    private const MetadataKinds Common = MetadataKinds.Profile | MetadataKinds.Xmp | MetadataKinds.Resolution;

    public static ImageFormat Png { get; } =
        new("PNG", [".png"], stream => new PngFile(stream), PngFile.Create)
        {
            HoldsAlpha = true,
            Holds16Bits = true,
            Holds = Common | MetadataKinds.Exif,
        };

    public static ImageFormat Tiff { get; } =
        new("TIFF", [".tif", ".tiff", ".btf", ".tf8"], stream => new TiffFile(stream), TiffFile.Create)
        {
            HoldsAlpha = true,
            Holds16Bits = true,
            Holds = Common | MetadataKinds.Iptc,
        };

    public static ImageFormat Jpeg { get; } =
        new("JPEG", [".jpg", ".jpeg", ".jfif"], stream => new JpegFile(stream), JpegFile.Create)
        {
            Holds = Common | MetadataKinds.Exif | MetadataKinds.Iptc,
            LongestSide = 65_500,
            FinestResolution = ushort.MaxValue / ImageMetadata.MillimetresPerInch,
        };

    public static ImageFormat WebP { get; } =
        new("WebP", [".webp"], stream => new WebPFile(stream), WebPFile.Create)
        {
            HoldsAlpha = true,
            Holds = Common | MetadataKinds.Exif,
            LongestSide = 16_383,
        };

    public static ImageFormat Bmp { get; } =
        new("BMP", [".bmp"], stream => new BmpFile(stream), BmpFile.Create)
        {
            HoldsAlpha = true,
            Holds = MetadataKinds.Resolution,
        };

    public static ImageFormat Pgm { get; } =
        new("PGM", [".pgm"], stream => new NetpbmFile(stream), NetpbmFile.Create) { Holds16Bits = true };

    public static ImageFormat Ppm { get; } = Pgm with { Name = "PPM", Extensions = [".ppm", ".pnm"] };

    private static ImageFormat[] All => [Png, Tiff, Jpeg, WebP, Bmp, Pgm, Ppm];

    public bool HoldsAlpha { get; private init; }

    public bool Holds16Bits { get; private init; }

    public MetadataKinds Holds { get; private init; }

    public int LongestSide { get; private init; } = int.MaxValue;

    /// <summary>In pixels a millimetre. Most formats count pixels a metre in 31 bits.</summary>
    public double FinestResolution { get; private init; } = int.MaxValue / 1000.0;

    public bool IsNetpbm => this == Pgm || this == Ppm;

    /// <summary>By the signature in a file's first bytes. The stream is left at its start.</summary>
    public static ImageFormat? OfContent(Stream file)
    {
        byte[] start = new byte[SignatureLength];
        int length = file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        file.Position = 0;
        return OfContent(NetpbmFile.WithoutByteOrderMark(start[..length]));
    }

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
            if (!InputFile.HasContent(path))
                return false;
            using FileStream file = File.OpenRead(path);
            return OfContent(file) is not null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    public static ImageFormat? FindByExtension(string path) =>
        Array.Find(All, format =>
            format.Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
        );
}
