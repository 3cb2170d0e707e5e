using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads from a directory's tags what its values mean, and refuses with the true reason what cannot be read.</summary>
internal static class TiffShapes
{
    private const Photometric ColourFilterArray = (Photometric)32_803;

    /// <summary>Bounds the memory of one page, as for four channels at the most pixels.</summary>
    private const long MostValues = (long)FloatImage.MostPixels * FloatImage.MostChannels;

    public static bool IsPlanar(TiffDirectory tags) =>
        (PlanarConfig)tags.Number(TiffTag.PLANARCONFIG, otherwise: 1) switch
        {
            PlanarConfig.CONTIG or PlanarConfig.UNKNOWN => false,
            PlanarConfig.SEPARATE => tags.Number(TiffTag.SAMPLESPERPIXEL) > 1,
            var other => throw Refusal.Unsupported($"planar configuration {other}"),
        };

    /// <summary>Also gives the place of alpha among a pixel's values, or −1.</summary>
    public static (PageShape Shape, int AlphaSample) Of(TiffDirectory tags)
    {
        if (tags.Number(TiffTag.IMAGEDEPTH) > 1)
            throw Refusal.Unsupported("three-dimensional tiles");
        int width = int.CreateSaturating(tags.Number(TiffTag.IMAGEWIDTH));
        int height = int.CreateSaturating(tags.Number(TiffTag.IMAGELENGTH));
        int bands = ushort.CreateSaturating(tags.Number(TiffTag.SAMPLESPERPIXEL, otherwise: 1));
        FloatImage.CheckShape(width, height, channelCount: 1);
        if ((long)width * height * bands > MostValues)
            throw new InvalidDataException(
                $"a page of {bands} bands holds more than the limit of {MostValues} values. Split it."
            );

        (ColourModel model, int channels) = ColoursOf(tags, bands);
        if (bands < channels)
            throw Refusal.Damaged("it has too few bands for its colours");

        ExtraSample[] extraKinds = [.. tags.Numbers(TiffTag.EXTRASAMPLES).Select(kind => (ExtraSample)kind)];
        int alphaAmongExtras = Array.FindIndex(extraKinds, kind =>
            kind is ExtraSample.ASSOCALPHA or ExtraSample.UNASSALPHA
        );
        int alpha = bands - extraKinds.Length + alphaAmongExtras;
        bool hasAlpha = alphaAmongExtras >= 0 && alpha >= channels;
        var shape = new PageShape(width, height, channels, hasAlpha, DepthOf(tags))
        {
            ExtraBands = bands - channels - (hasAlpha ? 1 : 0),
            Model = model,
            IsPremultiplied = hasAlpha && extraKinds[alphaAmongExtras] == ExtraSample.ASSOCALPHA,
            Orientation = Orientation.OfTag(tags.Number(TiffTag.ORIENTATION)),
        };
        return (shape, hasAlpha ? alpha : -1);
    }

    private static (ColourModel Model, int Channels) ColoursOf(TiffDirectory tags, int bands) =>
        tags.Photometric switch
        {
            Photometric.MINISWHITE => (ColourModel.Inverted, 1),
            Photometric.MINISBLACK or Photometric.PALETTE => (ColourModel.GrayOrRgb, 1),
            Photometric.RGB or Photometric.YCBCR => (ColourModel.GrayOrRgb, 3),
            Photometric.SEPARATED => (ColourModel.Cmyk, Math.Clamp(bands, 1, 4)),
            Photometric.CIELAB or Photometric.ICCLAB => (ColourModel.Lab, bands < 3 ? 1 : 3),
            ColourFilterArray => throw Refusal.Unsupported("a camera's raw colour mosaic"),
            _ => throw Refusal.Unsupported($"the colour model {tags.Photometric}"),
        };

    private static SampleDepth DepthOf(TiffDirectory tags)
    {
        if (
            tags.Numbers(TiffTag.BITSPERSAMPLE).Distinct().Count() > 1
            || tags.Numbers(TiffTag.SAMPLEFORMAT).Distinct().Count() > 1
        )
            throw Refusal.Unsupported("bands of different depths");

        int bits = int.CreateSaturating(tags.Number(TiffTag.BITSPERSAMPLE, otherwise: 1));
        bool isWholeSize = bits is (>= 1 and <= 32) or 64;
        return (SampleFormat)tags.Number(TiffTag.SAMPLEFORMAT, otherwise: 1) switch
        {
            SampleFormat.UINT or SampleFormat.VOID when isWholeSize => SampleDepth.Unsigned(bits),
            SampleFormat.INT when isWholeSize => SampleDepth.Signed(bits),
            SampleFormat.IEEEFP when bits is 16 or 32 or 64 => SampleDepth.Floating(bits),
            > SampleFormat.VOID => throw Refusal.Unsupported("complex numbers"),
            _ => throw Refusal.Unsupported($"a rare format of {bits}-bit values"),
        };
    }
}
