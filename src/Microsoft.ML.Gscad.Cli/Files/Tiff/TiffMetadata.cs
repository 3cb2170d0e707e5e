using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Sorts a TIFF's tags into those that other formats can take, and those that they would lose.</summary>
internal static class TiffMetadata
{
    private const double MillimetresPerCentimetre = 10;

    private static readonly Dictionary<MetadataKinds, TiffTag> BlockTags = new()
    {
        [MetadataKinds.Profile] = TiffTag.ICCPROFILE,
        [MetadataKinds.Xmp] = TiffTag.XMLPACKET,
    };

    public static ImageMetadata Of(TiffPage page, int directoryCount)
    {
        TiffDirectory tags = page.Tags;
        IEnumerable<TiffTag> others = tags
            .Entries.Select(entry => entry.Tag)
            .Where(tag => !IsStructural(tag))
            .Except(BlockTags.Values);
        List<string> ownParts =
        [
            .. others.Where(tag => tag != TiffTag.COLORMAP || page.Palette is null).Select(NameOf),
        ];
        if (directoryCount > 1)
            ownParts.Add("thumbnails, overviews or masks");

        (double X, double Y)? perUnit = (tags.Fraction(TiffTag.XRESOLUTION), tags.Fraction(TiffTag.YRESOLUTION))
            is (double x, double y)
            ? (x, y)
            : null;
        double? millimetres = (ResUnit)tags.Number(TiffTag.RESOLUTIONUNIT, otherwise: (long)ResUnit.INCH) switch
        {
            ResUnit.INCH => ImageMetadata.MillimetresPerInch,
            ResUnit.CENTIMETER => MillimetresPerCentimetre,
            _ => null,
        };
        if (millimetres is null && perUnit is not (null or (1, 1)))
            ownParts.Add("the pixel size");

        return new ImageMetadata
        {
            Blocks = BlockTags
                .Where(block => tags.Has(block.Value))
                .ToDictionary(block => block.Key, block => tags.Bytes(block.Value)),
            Resolution = (perUnit, millimetres) is ((double across, double down), double unit)
                ? (across / unit, down / unit)
                : null,
            OwnParts = ownParts,
        };
    }

    /// <summary>Whether a tag says how the pixels are stored, or is carried over by other means.</summary>
    private static bool IsStructural(TiffTag tag) =>
        (int)tag
            is <= 266
                or (>= 273 and <= 284)
                or (>= 292 and <= 297)
                or 317
                or (>= 322 and <= 325)
                or 332
                or (>= 338 and <= 341)
                or 347
                or (>= 529 and <= 532);

    private static string NameOf(TiffTag tag) =>
        (int)tag switch
        {
            270 => "the description",
            318 or 319 => "the chromaticities",
            320 => "the lookup table",
            330 => "overviews",
            33_550 or 33_922 or 34_264 or (>= 34_735 and <= 34_737) or 42_112 => "the GeoTIFF tags",
            33_723 => "IPTC data",
            34_665 => "EXIF data",
            34_853 => "GPS data",
            37_724 => "Photoshop's layers",
            42_113 => "the no-data value",
            50_838 or 50_839 => "ImageJ's labels and lookup tables",
            _ => $"the tag {tag}",
        };
}
