using System.Numerics;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Decodes and encodes pixels with libvips, and translates its metadata and its errors.</summary>
internal static class Vips
{
    /// <summary>What libvips reports for a file that states no resolution: 72 pixels an inch, or one a millimetre.</summary>
    private static readonly double[] DefaultResolutions = [72 / ImageMetadata.MillimetresPerInch, 1];

    private const double ResolutionTolerance = 0.01;

    private static readonly Dictionary<MetadataKinds, string> Fields = new()
    {
        [MetadataKinds.Profile] = "icc-profile-data",
        [MetadataKinds.Exif] = "exif-data",
        [MetadataKinds.Xmp] = "xmp-data",
        [MetadataKinds.Iptc] = "iptc-data",
    };

    static Vips()
    {
        // libvips prints its warnings itself, and would keep decoded images in a cache.
        Log.SetLogHandler("VIPS", Enums.LogLevelFlags.Warning, (_, _, _) => { });
        Cache.Max = 0;
    }

    /// <summary>From the header alone.</summary>
    public static (PageShape Shape, ImageMetadata Metadata) Describe(Func<Image> load) =>
        Reading(load, image => (ShapeOf(image), MetadataOf(image)));

    public static ImagePage Decode(Func<Image> load) =>
        Reading(load, image =>
            image.Format == Enums.BandFormat.Uchar
                ? ImagePage.FromInterleaved(ShapeOf(image), image.WriteToMemory<byte>())
                : ImagePage.FromInterleaved(ShapeOf(image), image.WriteToMemory<ushort>())
        );

    /// <param name="page">Of 8 or 16 bits, or floats.</param>
    /// <param name="metadata">What to write with it.</param>
    /// <param name="save">Gets the image, and what of its metadata to keep.</param>
    public static byte[] Encode(ImagePage page, ImageMetadata metadata, Func<Image, Enums.ForeignKeep, byte[]> save)
    {
        try
        {
            using Image pixels = page.Shape.Depth.Bits switch
            {
                8 => FromPage<byte>(page, Enums.BandFormat.Uchar),
                16 => FromPage<ushort>(page, Enums.BandFormat.Ushort),
                _ => FromPage<float>(page, Enums.BandFormat.Float),
            };
            (double x, double y) = metadata.Resolution ?? (DefaultResolutions[0], DefaultResolutions[0]);
            using Image placed = pixels.Copy(interpretation: InterpretationOf(page.Shape), xres: x, yres: y);
            using Image described = placed.Mutate(image => AddBlocks(image, metadata));
            bool hasMetadata = metadata.Blocks.Count > 0 || metadata.Resolution is not null;
            return save(described, hasMetadata ? Enums.ForeignKeep.All : Enums.ForeignKeep.None);
        }
        catch (VipsException failure)
        {
            throw new IOException(failure.Message, failure);
        }
    }

    private static TResult Reading<TResult>(Func<Image> load, Func<Image, TResult> read)
    {
        try
        {
            using Image image = load();
            return read(image);
        }
        catch (VipsException failure)
        {
            // The message's first line only names the call that failed; the second, if any, says why.
            string[] lines = failure.Message.Split(
                '\n',
                StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
            );
            string cause = lines.ElementAtOrDefault(1) ?? failure.Message;
            string[] signsOfValidFile = ["unsupported", "not supported", "not implemented", "not configured"];
            bool isValid = signsOfValidFile.Any(sign => cause.Contains(sign, StringComparison.OrdinalIgnoreCase));
            throw isValid
                ? Refusal.Unsupported($"a rare variant of its format ({cause})")
                : Refusal.Damaged(cause, failure);
        }
    }

    private static PageShape ShapeOf(Image image)
    {
        FloatImage.CheckShape(image.Width, image.Height, channelCount: 1);
        bool isCmyk = image.Interpretation == Enums.Interpretation.Cmyk;
        int channels = image.HasAlpha() ? image.Bands - 1 : image.Bands;
        SampleDepth depth = image.Format == Enums.BandFormat.Uchar ? SampleDepth.Byte : SampleDepth.Word;
        return new PageShape(image.Width, image.Height, channels, image.HasAlpha(), depth)
        {
            Model = isCmyk ? ColourModel.Cmyk : ColourModel.GrayOrRgb,
            Orientation = image.Contains("orientation") ? Orientation.OfTag((int)image.Get("orientation")) : default,
        };
    }

    private static ImageMetadata MetadataOf(Image image)
    {
        bool isDefault = DefaultResolutions.Any(usual =>
            Math.Abs(image.Xres - usual) + Math.Abs(image.Yres - usual) < ResolutionTolerance
        );
        return new ImageMetadata
        {
            Blocks = Fields
                .Where(field => image.Contains(field.Value))
                .ToDictionary(field => field.Key, field => (byte[])image.Get(field.Value)),
            Resolution = isDefault ? null : (image.Xres, image.Yres),
            ExifFields = image
                .GetFields()
                .Where(IsMainExifField)
                .ToDictionary(name => name, name => (string)image.Get(name)),
        };
    }

    private static bool IsMainExifField(string name) =>
        name.StartsWith("exif-ifd", StringComparison.Ordinal)
        && !name.StartsWith("exif-ifd1", StringComparison.Ordinal);

    /// <summary>The thumbnail would stay noisy, and sideways once the picture is turned. It hangs on the link after the first directory.</summary>
    private static byte[] WithoutThumbnail(byte[] exif)
    {
        const int FirstDirectoryAt = 4;
        const int EntryBytes = 12;
        byte[] copy = [.. exif];
        Span<byte> tiff = copy.AsSpan(exif.AsSpan().StartsWith("Exif\0\0"u8) ? "Exif\0\0"u8.Length : 0);
        static long Number(ReadOnlySpan<byte> tiff, long at, int size) =>
            at + size > tiff.Length
                ? tiff.Length
                : (long)new BigInteger(tiff.Slice((int)at, size), isUnsigned: true, isBigEndian: tiff[0] == 'M');

        long directory = Number(tiff, FirstDirectoryAt, sizeof(uint));
        long link = directory + sizeof(ushort) + EntryBytes * Number(tiff, directory, sizeof(ushort));
        if (link + sizeof(uint) <= tiff.Length)
            tiff.Slice((int)link, sizeof(uint)).Clear();
        return copy;
    }

    private static void AddBlocks(MutableImage image, ImageMetadata metadata)
    {
        foreach ((MetadataKinds kind, byte[] block) in metadata.Blocks)
            image.Set(GValue.BlobType, Fields[kind], kind == MetadataKinds.Exif ? WithoutThumbnail(block) : block);
        foreach ((string name, string value) in metadata.ExifFields)
            image.Set(GValue.RefStrType, name, value);

        const int Upright = 1;
        image.Set(GValue.GIntType, "orientation", Upright);
    }

    private static Image FromPage<TSample>(ImagePage page, Enums.BandFormat format)
        where TSample : unmanaged, INumberBase<TSample>
    {
        ReadOnlyMemory<TSample> samples = page.Interleaved<TSample>();
        return Image.NewFromMemory(samples, page.Shape.Width, page.Shape.Height, page.Shape.Bands, format);
    }

    private static Enums.Interpretation InterpretationOf(PageShape shape)
    {
        if (shape.Model == ColourModel.Cmyk)
            return Enums.Interpretation.Cmyk;
        bool isColour = shape.ChannelCount > 1;
        if (shape.Depth == SampleDepth.Word)
            return isColour ? Enums.Interpretation.Rgb16 : Enums.Interpretation.Grey16;
        return isColour ? Enums.Interpretation.Srgb : Enums.Interpretation.Bw;
    }
}
