using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The colours that a page's values stand for, where the values are not measurements.</summary>
/// <param name="Channels">For each channel, the level of each value.</param>
/// <param name="Shape">Of the page in those colours.</param>
internal sealed record TiffPalette(float[][] Channels, PageShape Shape)
{
    /// <summary>A palette whose neighbouring entries differ by less than this fraction of white, on average, is a display scale.</summary>
    private const double SmoothStep = 0.015;

    /// <summary>Null if the values are measurements. Grays of 1, 2 or 4 bits are a palette too.</summary>
    public static TiffPalette? Of(TiffDirectory tags, PageShape stored)
    {
        bool hasFewBits = stored is { Bands: 1, Depth: { Bits: 1 or 2 or 4, Minimum: 0 } };
        PageShape shape = stored with
        {
            Model = ColourModel.GrayOrRgb,
            Depth = hasFewBits ? SampleDepth.Byte : stored.Depth,
        };
        int count = (int)stored.Depth.White + 1;
        if (tags.Photometric != Photometric.PALETTE || tags.Numbers(TiffTag.COLORMAP) is not { Length: >= 3 } map)
        {
            float Gray(int value) =>
                (stored.Model == ColourModel.Inverted ? count - 1 - value : value) * byte.MaxValue / (count - 1f);
            return hasFewBits
                ? new(
                    [
                        [.. Enumerable.Range(0, count).Select(Gray)],
                    ],
                    shape
                )
                : null;
        }

        long[][] colours = [.. map.Chunk(map.Length / 3).Take(3)];
        if (
            !hasFewBits && (tags.Description.StartsWith("ImageJ=", StringComparison.Ordinal) || IsDisplayScale(colours))
        )
            return null;
        if (stored.Depth.Minimum != 0 || colours[0].Length < count || stored.ExtraBands > 0)
            throw Refusal.Unsupported($"a palette of {colours[0].Length} colours for a page that is {stored}");

        // Entries have 16 bits, but some writers store 8.
        int shift = map.Max() > byte.MaxValue ? Math.Max(SampleDepth.Word.Bits - shape.Depth.Bits, 0) : 0;
        int channelCount = colours.All(colours[0].SequenceEqual) ? 1 : 3;
        return new(
            [.. colours[..channelCount].Select(levels => Array.ConvertAll(levels, level => (float)(level >> shift)))],
            shape with
            {
                ChannelCount = channelCount,
            }
        );
    }

    public ImagePage Apply(ImagePage values)
    {
        ImagePage page = ImagePage.Blank(Shape) with { Alpha = values.Alpha };
        foreach ((float[] levels, float[] plane) in Channels.Zip(page.Colours.Channels))
            Array.ConvertAll(values.Planes[0], value => levels[(int)value]).CopyTo(plane, 0);
        return page;
    }

    /// <summary>A palette that ends in unused entries is smooth there, but does not change.</summary>
    private static bool IsDisplayScale(long[][] colours)
    {
        double[] steps =
        [
            .. Enumerable
                .Range(1, colours[0].Length - 1)
                .Select(entry => colours.Max(colour => (double)Math.Abs(colour[entry] - colour[entry - 1]))),
        ];
        return steps.Count(step => step > 0) > steps.Length / 2 && steps.Average() < SmoothStep * ushort.MaxValue;
    }
}
