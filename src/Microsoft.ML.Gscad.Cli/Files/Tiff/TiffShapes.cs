using TiffLibrary;
using Photometric = TiffLibrary.TiffPhotometricInterpretation;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Reads from a directory's tags what its values mean, and refuses with the true reason what cannot be read.</summary>
internal static class TiffShapes
{
    public const int UnsignedFormat = 1;
    public const int FloatFormat = 3;
    private const int SignedFormat = 2;
    private const int UntypedFormat = 4;

    private const int PremultipliedAlpha = 1;
    private const int PlainAlpha = 2;

    public const Photometric CieLab = (Photometric)8;
    private const Photometric IccLab = (Photometric)9;
    private const Photometric ColourFilterArray = (Photometric)32_803;
    private const TiffTag ImageDepth = (TiffTag)32_997;

    /// <summary>Bounds the memory of one page, as for four channels at the most pixels.</summary>
    private const long MostValues = (long)FloatImage.MostPixels * FloatImage.MostChannels;

    /// <summary>A palette whose neighbouring entries differ by less than this share of white, on average, is a display scale.</summary>
    private const double SmoothPaletteStep = 0.015;

    private static readonly Dictionary<long, string> RefusedCompressions = new()
    {
        [6] = "old-style JPEG",
        [33_003] = "JPEG 2000",
        [33_005] = "JPEG 2000",
        [34_712] = "JPEG 2000",
        [34_887] = "LERC",
        [34_925] = "LZMA",
        [50_002] = "JPEG XL",
    };

    /// <summary>JPEG, WebP and the three of fax machines.</summary>
    private static readonly long[] DecodedByVips = [7, 50_001, 2, 3, 4];

    public static TiffCompression CompressionOf(TiffDirectory tags) =>
        (TiffCompression)tags.Number(TiffTag.Compression, otherwise: 1);

    /// <summary>Whether the page holds no plain values: it is lossy, has a palette of colours, or has under a byte a value.</summary>
    public static bool NeedsRendering(TiffDirectory tags)
    {
        long compression = (long)CompressionOf(tags);
        if (DecodedByVips.Contains(compression))
            return true;
        if (TiffCodec.Of(CompressionOf(tags)) is null)
            throw Refusal.Unsupported(
                RefusedCompressions.TryGetValue(compression, out string? name)
                    ? $"{name} compression"
                    : $"TIFF compression {compression}"
            );

        Photometric photometric = PhotometricOf(tags);
        bool hasColourPalette = photometric == Photometric.PaletteColor && !PaletteIsDisplayScale(tags);
        return hasColourPalette
            || photometric == Photometric.YCbCr
            || tags.Number(TiffTag.BitsPerSample, otherwise: 1) is 1 or 2 or 4;
    }

    /// <summary>For a page of plain values. Also gives the place of alpha among a pixel's values, or −1.</summary>
    public static (PageShape Shape, int AlphaSample) Of(TiffDirectory tags)
    {
        if (tags.Number(ImageDepth) > 1)
            throw Refusal.Unsupported("three-dimensional tiles");
        int width = int.CreateSaturating(tags.Number(TiffTag.ImageWidth));
        int height = int.CreateSaturating(tags.Number(TiffTag.ImageLength));
        int bands = ushort.CreateSaturating(tags.Number(TiffTag.SamplesPerPixel, otherwise: 1));
        FloatImage.CheckShape(width, height, channelCount: 1);
        if ((long)width * height * bands > MostValues)
            throw new InvalidDataException(
                $"a page of {bands} bands holds more than the limit of {MostValues} values. Split it."
            );

        (ColourModel model, int channels) = ColoursOf(PhotometricOf(tags), bands);
        if (bands < channels)
            throw Refusal.Damaged("it has too few bands for its colours");

        long[] extraKinds = tags.Numbers(TiffTag.ExtraSamples);
        int alphaAmongExtras = Array.FindIndex(extraKinds, kind => kind is PremultipliedAlpha or PlainAlpha);
        int alpha = bands - extraKinds.Length + alphaAmongExtras;
        bool hasAlpha = alphaAmongExtras >= 0 && alpha >= channels;
        var shape = new PageShape(width, height, channels, hasAlpha, DepthOf(tags))
        {
            ExtraBands = bands - channels - (hasAlpha ? 1 : 0),
            Model = model,
            IsPremultiplied = hasAlpha && extraKinds[alphaAmongExtras] == PremultipliedAlpha,
            Orientation = Orientation.OfTag(tags.Number(TiffTag.Orientation)),
        };
        return (shape, hasAlpha ? alpha : -1);
    }

    public static Photometric PhotometricOf(TiffDirectory tags) =>
        (Photometric)tags.Number(TiffTag.PhotometricInterpretation, otherwise: (long)Photometric.BlackIsZero);

    private static (ColourModel Model, int Channels) ColoursOf(Photometric photometric, int bands) =>
        photometric switch
        {
            Photometric.WhiteIsZero => (ColourModel.Inverted, 1),
            Photometric.BlackIsZero or Photometric.PaletteColor => (ColourModel.GrayOrRgb, 1),
            Photometric.RGB => (ColourModel.GrayOrRgb, 3),
            Photometric.Seperated => (ColourModel.Cmyk, Math.Clamp(bands, 1, 4)),
            CieLab or IccLab => (ColourModel.Lab, bands < 3 ? 1 : 3),
            ColourFilterArray => throw Refusal.Unsupported("a camera's raw colour mosaic"),
            _ => throw Refusal.Unsupported($"TIFF colour model {(int)photometric}"),
        };

    private static SampleDepth DepthOf(TiffDirectory tags)
    {
        if (
            tags.Numbers(TiffTag.BitsPerSample).Distinct().Count() > 1
            || tags.Numbers(TiffTag.SampleFormat).Distinct().Count() > 1
        )
            throw Refusal.Unsupported("bands of different depths");

        int bits = int.CreateSaturating(tags.Number(TiffTag.BitsPerSample));
        bool isWholeSize = bits is (>= 1 and <= 32) or 64;
        return tags.Number(TiffTag.SampleFormat, UnsignedFormat) switch
        {
            UnsignedFormat or UntypedFormat when isWholeSize => SampleDepth.Unsigned(bits),
            SignedFormat when isWholeSize => SampleDepth.Signed(bits),
            FloatFormat when bits is 16 or 32 or 64 => SampleDepth.Floating(bits),
            > UntypedFormat => throw Refusal.Unsupported("complex numbers"),
            _ => throw Refusal.Unsupported($"values of {bits} bits"),
        };
    }

    /// <summary>ImageJ's lookup tables, and any smooth palette, colour values that are measurements.</summary>
    private static bool PaletteIsDisplayScale(TiffDirectory tags)
    {
        long[] palette = tags.Numbers(TiffTag.ColorMap);
        if (palette.Length < 3 || tags.Description.StartsWith("ImageJ=", StringComparison.Ordinal))
            return true;

        // A palette that ends in unused entries is smooth there, but does not change.
        long[][] colours = [.. palette.Chunk(palette.Length / 3)];
        double[] steps =
        [
            .. Enumerable
                .Range(1, colours.Min(colour => colour.Length) - 1)
                .Select(entry => colours.Max(colour => (double)Math.Abs(colour[entry] - colour[entry - 1]))),
        ];
        return steps.Count(step => step > 0) > steps.Length / 2
            && steps.Average() < SmoothPaletteStep * ushort.MaxValue;
    }
}
