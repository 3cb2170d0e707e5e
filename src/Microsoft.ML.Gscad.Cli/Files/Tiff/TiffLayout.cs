using TiffLibrary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A stretch of a file.</summary>
internal readonly record struct Extent(long Offset, long Length)
{
    public long End => Offset + Length;
}

/// <summary>How a page of plain values is cut into chunks, which are strips or tiles, and how each is coded.</summary>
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
    private const int SeparatePlanes = 2;
    private const int LowBitsFirst = 2;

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
        TiffCompression compression = TiffShapes.CompressionOf(tags);
        bool mayPredict = compression is not (TiffCompression.NoCompression or TiffCompression.PackBits);
        var predictor = mayPredict ? (TiffPredictor)tags.Number(TiffTag.Predictor, otherwise: 1) : TiffPredictor.None;
        if (predictor > TiffSamples.FloatPredictor || (predictor > TiffPredictor.None && shape.Depth.Bits % 8 != 0))
            throw Refusal.Unsupported($"TIFF predictor {(int)predictor} at {shape.Depth.Bits} bits");

        int perPixel = tags.Number(TiffTag.PlanarConfiguration) == SeparatePlanes ? 1 : shape.Bands;
        var samples = new TiffSamples(shape.Depth, perPixel, isLittleEndian, predictor);
        bool isTiled = tags.Has(TiffTag.TileWidth);
        long rowsPerStrip = tags.Number(TiffTag.RowsPerStrip) is > 0 and long rows ? rows : shape.Height;
        long width = isTiled ? tags.Number(TiffTag.TileWidth) : shape.Width;
        long height = isTiled ? tags.Number(TiffTag.TileLength) : Math.Min(rowsPerStrip, shape.Height);
        if (Math.Min(width, height) < 1 || Math.Max(width, height) > FloatImage.LongestSide + 1)
            throw Refusal.Damaged($"its tiles are {width} x {height}");
        if (samples.RowBytes(width) * height > Array.MaxLength)
            throw Refusal.Unsupported("a strip or tile of more than 2 GB");

        return new TiffLayout(shape, samples, TiffCodec.Of(compression)!, (int)width, (int)height)
        {
            IsTiled = isTiled,
            AlphaSample = alphaSample,
            ReversesBits = tags.Number(TiffTag.FillOrder) == LowBitsFirst,
            HasSignedColours = TiffShapes.PhotometricOf(tags) == TiffShapes.CieLab,
        };
    }

    /// <summary>The same chunks, holding values of another depth without a predictor.</summary>
    public TiffLayout AtDepth(SampleDepth depth) =>
        this with
        {
            Shape = Shape with { Depth = depth },
            Samples = new TiffSamples(depth, Samples.PerPixel, Samples.IsLittleEndian, TiffPredictor.None),
        };

    /// <summary>A chunk's corner, its stored rows, and the first of a pixel's values that it holds.</summary>
    public (int Left, int Top, int Rows, int FirstSample) Place(int chunk)
    {
        (int plane, int inPlane) = Math.DivRem(chunk, Across * Down);
        int top = inPlane / Across * ChunkHeight;
        int rows = IsTiled ? ChunkHeight : Math.Min(ChunkHeight, Shape.Height - top);
        return (inPlane % Across * ChunkWidth, top, rows, plane);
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
