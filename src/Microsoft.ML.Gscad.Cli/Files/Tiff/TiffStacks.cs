using System.Globalization;
using System.Text.RegularExpressions;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>What ImageJ, MetaMorph, tifffile and OME say about a stack, outside TIFF's own structure.</summary>
internal static partial class TiffStacks
{
    /// <summary>It has an entry for each plane.</summary>
    private const TiffTag MetaMorphPlanes = (TiffTag)33_629;

    /// <summary>For a file of one directory: the slices whose values lie one after another.</summary>
    public static long SlicesInOneDirectory(TiffDirectory tags, PageShape shape)
    {
        string description = tags.Description;
        if (tags.Find(MetaMorphPlanes) is TiffEntry planes)
            return planes.Count;
        if (TruncatedShape().Match(description) is not { Success: true } truncated)
            return ImageJNumber(description, "images");

        double values = truncated
            .Groups["size"]
            .Captures.Aggregate(1.0, (product, size) => product * Number(size.Value));
        return (long)(values / shape.Width / shape.Height / shape.Bands);
    }

    /// <summary>From a page's number to its channel.</summary>
    public static Func<int, int> Channels(string description, int samplesPerPixel)
    {
        if (!OmeXml.IsIn(description))
        {
            long imageJChannels = ImageJNumber(description, "channels");
            return page => (int)(page % imageJChannels);
        }

        // OME names the dimensions from the fastest on, and counts a pixel's samples among the channels.
        long Size(char dimension) => Math.Max(Number(OmeXml.Attribute(description, $"Size{dimension}")), 1);
        IEnumerable<char> faster = OmeXml
            .Attribute(description, "DimensionOrder")
            .Skip("XY".Length)
            .TakeWhile(dimension => dimension != 'C');
        long pagesPerChannel = faster.Aggregate(1L, (product, dimension) =>
            Math.Min(product * Size(dimension), int.MaxValue)
        );
        long channels = Math.Max(Size('C') / samplesPerPixel, 1);
        return page => (int)(page / pagesPerChannel % channels);
    }

    private static long ImageJNumber(string description, string key)
    {
        if (!description.StartsWith("ImageJ=", StringComparison.Ordinal))
            return 1;
        string? line = Array.Find(description.Split('\n'), line =>
            line.StartsWith($"{key}=", StringComparison.Ordinal)
        );
        return Math.Max(Number(line?[(key.Length + 1)..]), 1);
    }

    private static int Number(string? text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int number) ? number : 0;

    [GeneratedRegex("""^\{(?=.*"truncated": true).*?"shape": \[(?<size>\d+)(, (?<size>\d+))*\]""")]
    private static partial Regex TruncatedShape();
}
