using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The kinds of metadata that more than one format can hold.</summary>
[Flags]
internal enum MetadataKinds
{
    None = 0,
    Profile = 1,
    Exif = 2,
    Xmp = 4,
    Iptc = 8,
    Resolution = 16,
}

/// <summary>What a file holds beside its pixels, as far as writing another format needs to know.</summary>
internal sealed partial record ImageMetadata
{
    public const double MillimetresPerInch = 25.4;

    /// <summary>Each block as the standard for its kind lays it out.</summary>
    public IReadOnlyDictionary<MetadataKinds, byte[]> Blocks { get; init; } = new Dictionary<MetadataKinds, byte[]>();

    /// <summary>The EXIF block's tags as libvips parsed them. When it saves the block, it drops any tag that is not among these.</summary>
    public IReadOnlyDictionary<string, string> ExifFields { get; init; } = new Dictionary<string, string>();

    /// <summary>In pixels a millimetre, as stored. Null if the file states none.</summary>
    public (double X, double Y)? Resolution { get; init; }

    /// <summary>The names of what only the file's own format can hold.</summary>
    public IReadOnlyList<string> OwnParts { get; init; } = [];

    /// <summary>The names of all that the format would lose.</summary>
    public IEnumerable<string> LostIn(ImageFormat format)
    {
        IEnumerable<string> blocks = Blocks.Keys.Where(kind => !format.Holds.HasFlag(kind)).Select(NameOf);
        bool losesResolution = Resolution is not null && !CanStateResolution(format);
        return [.. blocks, .. losesResolution ? ["the resolution"] : Array.Empty<string>(), .. OwnParts];
    }

    /// <summary>What the format can hold, for pixels that were turned upright from this orientation.</summary>
    public ImageMetadata For(ImageFormat format, Orientation orientation)
    {
        (double X, double Y)? resolution = CanStateResolution(format) ? Resolution : null;
        Dictionary<MetadataKinds, byte[]> blocks = Blocks
            .Where(block => format.Holds.HasFlag(block.Key))
            .ToDictionary();
        if (orientation != default && blocks.TryGetValue(MetadataKinds.Xmp, out byte[]? xmp))
            blocks[MetadataKinds.Xmp] = Encoding.Latin1.GetBytes(
                XmpOrientation().Replace(Encoding.Latin1.GetString(xmp), "1")
            );
        return new ImageMetadata
        {
            Blocks = blocks,
            ExifFields = ExifFields,
            Resolution = orientation.IsSideways && resolution is (double x, double y) ? (y, x) : resolution,
        };
    }

    [GeneratedRegex("""(?<=tiff:Orientation\s*(>|=\s*["'])\s*)[2-8]""")]
    private static partial Regex XmpOrientation();

    public static string NameOf(MetadataKinds kind) =>
        kind == MetadataKinds.Profile ? "the colour profile" : $"{kind.ToString().ToUpperInvariant()} data";

    private bool CanStateResolution(ImageFormat format) =>
        format.Holds.HasFlag(MetadataKinds.Resolution)
        && Resolution is (double x, double y)
        && Math.Max(x, y) <= format.FinestResolution;
}
