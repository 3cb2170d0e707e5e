using System.Globalization;
using NetVips;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>TIFF and BigTIFF, read a page at a time.</summary>
internal sealed class TiffFile : IImageFile
{
    /// <summary>Reading a page as floats must move no value by more than this fraction of the page's range.</summary>
    private const double LargestRoundingFraction = 1.0 / 4096;

    private readonly Stream _stream;

    private readonly Func<int, int> _channelOf;

    public TiffFile(Stream stream)
    {
        _stream = stream;
        Source = new TiffSource(stream);
        Directories = TiffDirectory.ReadAll(Source);
        Pictures = FindPictures();
        Pages = Array.ConvertAll(Pictures, page => page.Shape);

        TiffDirectory first = Pictures[0].Tags;
        Metadata = TiffMetadata.Of(Pictures[0], Directories.Count);
        if (double.TryParse(first.Text(TiffDirectory.NoData), CultureInfo.InvariantCulture, out double noData))
            NoDataValue = (float)noData;
        _channelOf = TiffStacks.Channels(first.Description, Pages[0].Bands);
    }

    public ImageFormat Format => ImageFormat.Tiff;

    public IReadOnlyList<PageShape> Pages { get; }

    public ImageMetadata Metadata { get; }

    public float? NoDataValue { get; }

    public TiffSource Source { get; }

    public List<TiffDirectory> Directories { get; }

    public TiffPage[] Pictures { get; }

    /// <summary>Empty if it was read from a pipe.</summary>
    public string Name => Path.GetFileName((_stream as FileStream)?.Name) ?? "";

    /// <summary>What a sparse file's missing chunks stand for.</summary>
    public float Fill => NoDataValue ?? 0;

    /// <summary>Whether a page that was read had finer values than a float can tell apart.</summary>
    public bool LostPrecision { get; private set; }

    public static byte[] Create(ImagePage page, ImageMetadata metadata)
    {
        Enums.ForeignTiffPredictor predictor = page.Shape.Depth.IsInteger
            ? Enums.ForeignTiffPredictor.Horizontal
            : Enums.ForeignTiffPredictor.None;
        return Vips.Encode(page, metadata, (image, keep) =>
            image.TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Deflate, predictor: predictor, keep: keep)
        );
    }

    public int ChannelOf(int page) => _channelOf(page);

    public ImagePage Read(int page)
    {
        TiffPage picture = Pictures[page];
        ImagePage values = ImagePage.Blank(picture.Layout.Shape);
        var chunks = new TiffChunks(picture.Layout, values);
        foreach ((int number, Extent extent) in picture.Chunks.Index())
            chunks.Decode(number, Source.Read(extent), Fill);
        if (chunks.LargestRounding > 0)
        {
            (double lowest, double highest) = values.ValueRange(NoDataValue);
            LostPrecision |= chunks.LargestRounding > LargestRoundingFraction * (highest - lowest);
        }

        return picture.Palette?.Apply(values) ?? values;
    }

    public void Rewrite(Output output, IEnumerable<ImagePage> pages) => new TiffRewriter(this, output).Run(pages);

    public void Dispose() => _stream.Dispose();

    private TiffPage[] FindPictures()
    {
        TiffPage[] pictures = [.. Directories.Where(tags => tags.IsPicture).Select(PictureOf)];
        if (Directories.Count == 0)
            throw Refusal.Damaged("it has no directory");
        if (pictures.Length == 0)
            throw new InvalidDataException(
                "it holds only thumbnails or masks at its top level, as a camera's raw file does. Develop it to a plain TIFF."
            );
        if (Directories.Count == 1)
            pictures = [.. pictures[0].WithImpliedSlices(_stream.Length)];

        if (pictures.Any(page => page.Chunks.Any(chunk => chunk.End > _stream.Length)))
            throw Refusal.CutShort();
        return pictures;
    }

    private TiffPage PictureOf(TiffDirectory tags)
    {
        var layout = TiffLayout.Of(tags, Source.IsLittleEndian);
        return new TiffPage(tags, layout, TiffPage.ChunksOf(tags, layout));
    }
}
