using System.Text;
using System.Text.RegularExpressions;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Updates or drops what a TIFF says about its values, where new values would make it untrue. A null depth is an unchanged one.</summary>
internal sealed partial class TiffAnnotations(TiffFile file, TiffEditor editor, Output output, ISet<string> warnings)
{
    private const TiffTag PhotoshopLayers = (TiffTag)37_724;
    private const int LongestGdalHeader = 1024;

    private static readonly TiffTag[] ImageJTables = [(TiffTag)50_838, (TiffTag)50_839];

    /// <summary>Returns whether any changed.</summary>
    public bool UpdateDescriptions(SampleDepth? newDepth) =>
        editor.EditTexts(file.Directories[0], TiffTag.IMAGEDESCRIPTION, text =>
        {
            if (OmeXml.IsIn(text))
                return OmeXml.AtDepth(OmeXml.Renamed(text, file.Name, output), newDepth);
            bool isStale = newDepth is { IsInteger: true } && text.StartsWith("ImageJ=", StringComparison.Ordinal);
            Warn(
                isStale && ImageJRange().IsMatch(text),
                "loses ImageJ's display range and calibration, which suit the input's depth."
            );
            return isStale ? ImageJRange().Replace(text, "") : text;
        });

    public void DropStaleParts(SampleDepth? newDepth)
    {
        bool isRescaled = newDepth is { IsInteger: true };
        foreach (TiffDirectory tags in file.Directories.Where(tags => tags.IsPicture))
        {
            string WithoutStaleItems(string xml) =>
                GdalStatistics().Replace(isRescaled ? GdalScale().Replace(xml, "") : xml, "");
            Warn(
                editor.EditTexts(tags, TiffDirectory.GdalMetadata, WithoutStaleItems),
                $"loses GDAL's statistics{(isRescaled ? ", scale and offset" : "")}, which described the old values."
            );
            Warn(
                isRescaled && editor.Remove(tags, ImageJTables),
                "loses ImageJ's labels, lookup tables and channel ranges."
            );
            Warn(
                tags.Has(PhotoshopLayers),
                "keeps its Photoshop layers as they were, and Photoshop shows those. Flatten the image first."
            );
            if (isRescaled)
                editor.Remove(tags, TiffDirectory.NoData);
            if (newDepth is not null)
                editor.Remove(tags, TiffTag.SUBIFD);
        }

        Warn(
            file.Directories.Any(tags => tags.IsReduced || tags.Has(TiffTag.SUBIFD)),
            newDepth is null
                ? "keeps its thumbnails and overviews as they were."
                : "loses its thumbnails and overviews, which had the input's depth."
        );

        // GDAL trusts this text, which promises an order of tiles and a copy of each one's length.
        byte[] start = file.Source.Read(new Extent(0, Math.Min(LongestGdalHeader, file.Source.Length)));
        Match header = GdalHeader().Match(Encoding.Latin1.GetString(start));
        editor.Wipe(new Extent(header.Index, header.Length));
        Warn(
            header.Success,
            "is a plain GeoTIFF, no longer a Cloud Optimized one. gdal_translate -of COG makes it one again."
        );
    }

    private void Warn(bool applies, string warning)
    {
        if (applies)
            warnings.Add(warning);
    }

    [GeneratedRegex(@"^(min|max|cf|c\d|vunit)=[^\n\0]*\n?", RegexOptions.Multiline)]
    private static partial Regex ImageJRange();

    [GeneratedRegex("""\s*<Item name="STATISTICS_[^<]*</Item>""")]
    private static partial Regex GdalStatistics();

    [GeneratedRegex("""\s*<Item [^>]*role="(scale|offset)"[^<]*</Item>""")]
    private static partial Regex GdalScale();

    [GeneratedRegex(@"GDAL_STRUCTURAL_METADATA_SIZE=\d+ bytes\n( ?[A-Z_]+=\w+\n)*")]
    private static partial Regex GdalHeader();
}
