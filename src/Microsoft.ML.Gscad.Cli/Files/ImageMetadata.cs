using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>What decides how an image displays, beside its pixels. Orientation is not here: pixels are turned upright on reading.</summary>
internal sealed record ImageMetadata
{
    private const string Profile = "icc-profile-data";
    private static readonly string[] Carried =
    [
        Profile,
        "exif-data",
        "xmp-data",
        "iptc-data",
        "resolution-unit",
        "image-description",
    ];

    private Dictionary<string, object> Fields { get; init; } = [];

    /// <summary>In pixels a millimetre.</summary>
    private (double X, double Y) Resolution { get; init; } = (72 / 25.4, 72 / 25.4);

    public bool IsCmyk { get; private init; }

    public bool HasProfile => Fields.ContainsKey(Profile);

    public static ImageMetadata Of(Image stored)
    {
        bool sideways =
            stored.Contains("orientation") && stored.Get("orientation") is int orientation && orientation >= 5;
        return new ImageMetadata
        {
            // A parsed EXIF tag that is not carried along is dropped from the block when saving.
            Fields = stored
                .GetFields()
                .Where(name => Carried.Contains(name) || name.StartsWith("exif-ifd", StringComparison.Ordinal))
                .ToDictionary(name => name, stored.Get),
            Resolution = sideways ? (stored.Yres, stored.Xres) : (stored.Xres, stored.Yres),
            IsCmyk = stored.Interpretation == Enums.Interpretation.Cmyk,
        };
    }

    public Image ApplyTo(Image pixels, int pageHeight)
    {
        Enums.Interpretation interpretation = (pixels.Bands > 2, pixels.Format == Enums.BandFormat.Ushort) switch
        {
            _ when IsCmyk => Enums.Interpretation.Cmyk,
            (true, true) => Enums.Interpretation.Rgb16,
            (true, false) => Enums.Interpretation.Srgb,
            (false, true) => Enums.Interpretation.Grey16,
            _ => Enums.Interpretation.Bw,
        };
        using Image described = pixels.Copy(interpretation: interpretation, xres: Resolution.X, yres: Resolution.Y);
        return described.Mutate(image =>
        {
            foreach ((string name, object value) in Fields)
                image.Set(value is string ? GValue.RefStrType : GValue.BlobType, name, value);
            image.Set(GValue.GIntType, "page-height", pageHeight);
            if (Fields.ContainsKey("exif-data"))
                image.Set(GValue.GIntType, "orientation", 1);
        });
    }
}
