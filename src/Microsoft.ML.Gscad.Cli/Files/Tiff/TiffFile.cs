using System.Globalization;
using NetVips;
using TiffLibrary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>TIFF and BigTIFF, read a page at a time.</summary>
internal sealed class TiffFile : IImageFile
{
    /// <summary>Reading a page as floats must move no value by more than this share of the page's range.</summary>
    private const double LargestRoundingShare = 1.0 / 4096;

    private readonly Stream _stream;
    private readonly TiffFileReader _reader;
    private readonly Func<int, int> _channelOf;

    public TiffFile(Stream stream)
    {
        _stream = stream;
        _reader = Parsing(() => TiffFileReader.Open(stream, leaveOpen: true));
        Directories = Parsing(() => TiffDirectory.ReadAll(_reader, stream.Length));
        Pictures = Parsing(FindPictures);
        Pages = Array.ConvertAll(Pictures, page => page.Shape);

        TiffDirectory first = Pictures[0].Tags;
        Metadata = Parsing(() => TiffMetadata.Of(Pictures[0], Directories.Count));
        NoDataValue = Parsing(() => NoDataOf(first));
        _channelOf = Parsing(() => TiffStacks.Channels(first.Description, Pages[0].Bands));
    }

    public ImageFormat Format => ImageFormat.Tiff;

    public IReadOnlyList<PageShape> Pages { get; }

    public ImageMetadata Metadata { get; }

    public float? NoDataValue { get; }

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
        if (picture.Layout is null)
            return Vips.Decode(() => Render(picture.Number));

        ImagePage values = ImagePage.Blank(picture.Shape);
        var chunks = new TiffChunks(picture.Layout, values);
        Parsing(() =>
        {
            foreach ((int number, Extent extent) in picture.Chunks.Index())
                chunks.Decode(number, ReadBytes(extent), Fill);
            return chunks;
        });
        if (chunks.LargestRounding > 0)
        {
            (double lowest, double highest) = values.ValueRange(NoDataValue);
            LostPrecision |= chunks.LargestRounding > LargestRoundingShare * (highest - lowest);
        }

        return values;
    }

    public void Rewrite(Output output, IEnumerable<ImagePage> pages)
    {
        _stream.Position = 0;
        _stream.CopyTo(output.Stream);
        var editor = new TiffEditor(output.Stream, _reader.IsBigTiff, _reader.IsLittleEndian);
        new TiffRewriter(this, editor, output, _reader.IsLittleEndian).Run(pages);
    }

    public byte[] ReadBytes(Extent extent)
    {
        byte[] bytes = new byte[extent.Length];
        _stream.Position = extent.Offset;
        _stream.ReadExactly(bytes);
        return bytes;
    }

    public void Dispose()
    {
        _reader.Dispose();
        _stream.Dispose();
    }

    /// <summary>The libraries report damage by whichever exception it leads them to.</summary>
    private static TResult Parsing<TResult>(Func<TResult> parse)
    {
        try
        {
            return parse();
        }
        catch (Exception failure) when (failure is not (OutOfMemoryException or IOException) && !IsOurs(failure))
        {
            throw Refusal.Damaged(failure.Message.TrimEnd('.'), failure);
        }
    }

    private static bool IsOurs(Exception failure) =>
        failure is InvalidDataException or ArgumentException
        && failure.Source?.StartsWith("Microsoft.ML.Gscad", StringComparison.Ordinal) == true;

    private static float? NoDataOf(TiffDirectory tags) =>
        double.TryParse(tags.Text(TiffDirectory.NoData), CultureInfo.InvariantCulture, out double value)
            ? (float)value
            : null;

    private TiffPage[] FindPictures()
    {
        TiffPage[] pictures =
        [
            .. Directories
                .Index()
                .Where(entry => entry.Item.IsPicture)
                .Select(entry => PictureOf(entry.Item, entry.Index)),
        ];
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

    private TiffPage PictureOf(TiffDirectory tags, int number)
    {
        TiffLayout? layout = TiffShapes.NeedsRendering(tags) ? null : TiffLayout.Of(tags, _reader.IsLittleEndian);
        PageShape shape = layout?.Shape ?? Vips.Describe(() => Render(number)).Shape;
        return new TiffPage(tags, number, shape, layout, TiffPage.ChunksOf(tags, layout));
    }

    private Image Render(int directory)
    {
        _stream.Position = 0;
        return Image.TiffloadStream(_stream, page: directory, memory: true, failOn: Enums.FailOn.Error);
    }
}
