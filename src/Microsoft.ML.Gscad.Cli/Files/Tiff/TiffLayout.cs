using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>How a page is cut into chunks, which are strips or tiles, and how each is coded.</summary>
/// <param name="Shape">The page.</param>
/// <param name="Samples">How a chunk's rows hold their values.</param>
/// <param name="Codec">How a chunk is compressed.</param>
/// <param name="ChunkWidth">In pixels.</param>
/// <param name="ChunkHeight">In pixels. The last strip may be lower; a tile never is.</param>
internal sealed record TiffLayout(
    PageShape Shape,
    TiffSamples Samples,
    TiffCodec Codec,
    int ChunkWidth,
    int ChunkHeight
)
{
    public bool IsTiled { get; init; }

    /// <summary>The place of alpha among a pixel's values; −1 for none.</summary>
    public int AlphaSample { get; init; } = -1;

    /// <summary>Whether the bits of each compressed byte are in reverse order.</summary>
    public bool ReversesBits { get; init; }

    /// <summary>CIELAB stores its two colour bands signed. They are read as if offset by half their range.</summary>
    public bool HasSignedColours { get; init; }

    public int ChunkCount => Across * Down * (Shape.Bands / Samples.PerPixel);

    public int RowBytes => (int)Samples.RowBytes(ChunkWidth);

    private int Across => (Shape.Width + ChunkWidth - 1) / ChunkWidth;

    private int Down => (Shape.Height + ChunkHeight - 1) / ChunkHeight;

    public static TiffLayout Of(TiffDirectory tags, bool isLittleEndian)
    {
        (PageShape shape, int alphaSample) = TiffShapes.Of(tags);
        bool mayPredict =
            tags.Compression
            is Compression.LZW
                or Compression.ADOBE_DEFLATE
                or >= Compression.DEFLATE
                and not TiffCodec.WebP;
        var predictor = mayPredict ? (Predictor)tags.Number(TiffTag.PREDICTOR, otherwise: 1) : Predictor.NONE;
        bool suitsValues = predictor switch
        {
            <= Predictor.NONE => true,
            Predictor.HORIZONTAL => shape.Depth.Bits is 8 or 16 or 32 or 64,
            Predictor.FLOATINGPOINT => !shape.Depth.IsInteger,
            _ => false,
        };
        if (!suitsValues)
            throw Refusal.Unsupported($"TIFF predictor {(int)predictor} with {shape.Depth.Name} values");

        // GDAL and ImageMagick write the three bytes of a 24-bit value against the file's byte order.
        int perPixel = TiffShapes.IsPlanar(tags) ? 1 : shape.Bands;
        var samples = new TiffSamples(shape.Depth, perPixel, isLittleEndian != (shape.Depth.Bits == 24), predictor);

        bool isTiled = tags.Has(TiffTag.TILEWIDTH);
        long rowsPerStrip = tags.Number(TiffTag.ROWSPERSTRIP) is > 0 and long rows ? rows : shape.Height;
        long width = isTiled ? tags.Number(TiffTag.TILEWIDTH) : shape.Width;
        long height = isTiled ? tags.Number(TiffTag.TILELENGTH) : Math.Min(rowsPerStrip, shape.Height);
        if (Math.Min(width, height) < 1 || Math.Max(width, height) > FloatImage.LongestSide + 1)
            throw Refusal.Damaged($"its tiles are {width} x {height}");
        if (samples.RowBytes(width) * height > Array.MaxLength)
            throw Refusal.Unsupported("a strip or tile of more than 2 GB");

        return new TiffLayout(shape, samples, TiffCodec.Of(tags, samples, (int)width), (int)width, (int)height)
        {
            IsTiled = isTiled,
            AlphaSample = alphaSample,
            ReversesBits =
                (FillOrder)tags.Number(TiffTag.FILLORDER) == FillOrder.LSB2MSB && tags.Compression != Compression.JPEG,
            HasSignedColours = tags.Photometric == Photometric.CIELAB,
        };
    }

    /// <summary>The same chunks, holding values of another depth without a predictor.</summary>
    public TiffLayout AtDepth(SampleDepth depth, bool isLittleEndian) =>
        this with
        {
            Shape = Shape with { Depth = depth },
            Samples = new TiffSamples(depth, Samples.PerPixel, isLittleEndian, Predictor.NONE),
        };

    /// <summary>A chunk's corner, its stored rows, and the first of a pixel's values that it holds.</summary>
    public (int Left, int Top, int Rows, int FirstSample) Place(int chunk)
    {
        (int plane, int inPlane) = Math.DivRem(chunk, Across * Down);
        int top = inPlane / Across * ChunkHeight;
        int rows = IsTiled ? ChunkHeight : Math.Min(ChunkHeight, Shape.Height - top);
        return (inPlane % Across * ChunkWidth, top, rows, plane);
    }

    /// <summary>How much of a chunk lies in the page. A tile may reach past it.</summary>
    public (int Pixels, int Rows) ShownPart(int chunk)
    {
        (int left, int top, int rows, _) = Place(chunk);
        return (Math.Min(ChunkWidth, Shape.Width - left), Math.Min(rows, Shape.Height - top));
    }

    /// <summary>A page's planes, in the order of a pixel's values.</summary>
    public float[][] PlanesOf(ImagePage page)
    {
        List<float[]> planes = [.. page.Parts.SelectMany(part => part.Channels)];
        if (page.Alpha is not null)
            planes.Insert(AlphaSample, page.Alpha.Channels[0]);
        return [.. planes];
    }
}
