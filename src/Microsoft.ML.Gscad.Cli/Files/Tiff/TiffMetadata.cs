using TiffLibrary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Sorts a TIFF's tags into those that other formats can take, and those that they would lose.</summary>
internal static class TiffMetadata
{
    private const int Inch = 2;
    private const int Centimetre = 3;
    private const double MillimetresPerCentimetre = 10;

    private static readonly Dictionary<MetadataKinds, TiffTag> BlockTags = new()
    {
        [MetadataKinds.Profile] = (TiffTag)34_675,
        [MetadataKinds.Xmp] = (TiffTag)700,
    };

    /// <summary>Tags that say how the pixels are stored, or that are carried over by other means.</summary>
    private static readonly HashSet<int> Structural =
    [
        254,
        255,
        256,
        257,
        258,
        259,
        262,
        266,
        273,
        274,
        277,
        278,
        279,
        280,
        281,
        282,
        283,
        284,
        292,
        293,
        296,
        297,
        317,
        322,
        323,
        324,
        325,
        332,
        338,
        339,
        340,
        341,
        347,
        529,
        530,
        531,
        532,
    ];

    public static ImageMetadata Of(TiffPage page, int directoryCount)
    {
        TiffDirectory tags = page.Tags;
        IEnumerable<TiffTag> others = tags
            .Entries.Select(entry => entry.Tag)
            .Where(tag => !Structural.Contains((int)tag))
            .Except(BlockTags.Values);
        List<string> ownParts =
        [
            .. others.Where(tag => tag != TiffTag.ColorMap || page.Layout is not null).Select(NameOf),
        ];
        if (directoryCount > 1)
            ownParts.Add("thumbnails, overviews or masks");

        (double X, double Y)? perUnit = (tags.Fraction(TiffTag.XResolution), tags.Fraction(TiffTag.YResolution))
            is (double x, double y)
            ? (x, y)
            : null;
        double? millimetres = tags.Number(TiffTag.ResolutionUnit, otherwise: Inch) switch
        {
            Inch => ImageMetadata.MillimetresPerInch,
            Centimetre => MillimetresPerCentimetre,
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
            42_113 => "the no-data value",
            50_838 or 50_839 => "ImageJ's labels and lookup tables",
            _ => $"the tag {tag}",
        };
}
