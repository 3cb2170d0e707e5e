using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>What decides how an image displays, beside its pixels. Orientation is not here: pixels are turned upright on reading.</summary>
internal sealed record ImageMetadata
{
    private const string Profile = "icc-profile-data";

    /// <summary>EXIF orientations from this one on swap width and height.</summary>
    private const int FirstSidewaysOrientation = 5;
    private const int UprightOrientation = 1;

    /// <summary>72 pixels an inch, in pixels a millimetre.</summary>
    private const double DefaultResolution = 72 / 25.4;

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
    private (double X, double Y) Resolution { get; init; } = (DefaultResolution, DefaultResolution);

    public bool IsCmyk { get; private init; }

    public bool HasProfile => Fields.ContainsKey(Profile);

    public static ImageMetadata Of(Image stored)
    {
        bool sideways =
            stored.Contains("orientation")
            && stored.Get("orientation") is int orientation
            && orientation >= FirstSidewaysOrientation;
        return new ImageMetadata
        {
            Fields = stored.GetFields().Where(IsCarried).ToDictionary(name => name, stored.Get),
            Resolution = sideways ? (stored.Yres, stored.Xres) : (stored.Xres, stored.Yres),
            IsCmyk = stored.Interpretation == Enums.Interpretation.Cmyk,
        };
    }

    public Image ApplyTo(Image pixels, int pageHeight)
    {
        Enums.Interpretation interpretation = InterpretationOf(pixels);
        using Image described = pixels.Copy(interpretation: interpretation, xres: Resolution.X, yres: Resolution.Y);
        return described.Mutate(image =>
        {
            foreach ((string name, object value) in Fields)
                image.Set(value is string ? GValue.RefStrType : GValue.BlobType, name, value);
            image.Set(GValue.GIntType, "page-height", pageHeight);
            if (Fields.ContainsKey("exif-data"))
                image.Set(GValue.GIntType, "orientation", UprightOrientation);
        });
    }

    /// <summary>A parsed EXIF tag that is not carried along is dropped from the block when saving.</summary>
    private static bool IsCarried(string field) =>
        Carried.Contains(field) || field.StartsWith("exif-ifd", StringComparison.Ordinal);

    private Enums.Interpretation InterpretationOf(Image pixels)
    {
        if (IsCmyk)
            return Enums.Interpretation.Cmyk;
        bool isColour = pixels.Bands > 2;
        if (pixels.Format == Enums.BandFormat.Ushort)
            return isColour ? Enums.Interpretation.Rgb16 : Enums.Interpretation.Grey16;
        return isColour ? Enums.Interpretation.Srgb : Enums.Interpretation.Bw;
    }
}
