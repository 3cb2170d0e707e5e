using TiffLibrary;
using Photometric = TiffLibrary.TiffPhotometricInterpretation;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Puts new pages into a copy of a TIFF, and edits the few tags that would otherwise be untrue.</summary>
internal sealed class TiffRewriter(TiffFile file, TiffEditor editor, Output output, bool isLittleEndian)
{
    /// <summary>Of a page that was rendered, and is stored anew.</summary>
    private const int RowsPerStrip = 64;

    private static readonly TiffTag[] TiedToDepth =
    [
        TiffTag.Predictor,
        TiffTag.ColorMap,
        TiffTag.MinSampleValue,
        TiffTag.MaxSampleValue,
        TiffTag.SMinSampleValue,
        TiffTag.SMaxSampleValue,
        TiffTag.TransferFunction,
    ];

    private static readonly TiffTag[] TiedToCoding =
    [
        TiffTag.TileWidth,
        TiffTag.TileLength,
        TiffTag.TileOffsets,
        TiffTag.TileByteCounts,
        TiffTag.FillOrder,
        TiffTag.T4Options,
        TiffTag.T6Options,
        TiffTag.JPEGTables,
        TiffTag.YCbCrCoefficients,
        TiffTag.YCbCrSubSampling,
        TiffTag.YCbCrPositioning,
        TiffTag.ReferenceBlackWhite,
    ];

    private readonly SortedSet<string> _warnings = new(StringComparer.Ordinal);

    /// <summary>A writer may store equal chunks once. Their space is then never reused.</summary>
    private readonly bool _sharesChunks = file
        .Pictures.SelectMany(page => page.Chunks)
        .Where(chunk => chunk.Length > 0)
        .CountBy(chunk => chunk.Offset)
        .Any(offset => offset.Value > 1);

    private SampleDepth? _newDepth;
    private bool _anyChanged;

    public void Run(IEnumerable<ImagePage> pages)
    {
        foreach ((int number, ImagePage page) in pages.Index())
            Write(number, page);
        EditDescription();
        editor.Finish(file.Directories);

        bool hasAids = file.Directories.Any(tags => IsReduced(tags) || tags.Has(TiffDirectory.SubDirectories));
        if (hasAids && _anyChanged)
            _warnings.Add("keeps its thumbnails and overviews as they were.");
        if (file.LostPrecision)
            _warnings.Add(
                "has values that are too large or too close together for 32-bit floats, so noise may be left. Subtract an offset, or rescale them, first."
            );
        foreach (string warning in _warnings)
            output.Warn(warning);
    }

    private static bool IsReduced(TiffDirectory tags) => !tags.IsPicture && tags.Number(TiffTag.BitsPerSample) > 1;

    private void Write(int number, ImagePage page)
    {
        TiffPage old = file.Pictures[number];
        if (old.Layout is null && page.StoresAs(file.Read(number)))
            return;

        bool keepsLayout = old.Layout is not null && page.Shape.Depth == old.Shape.Depth;
        TiffLayout layout = keepsLayout ? old.Layout! : Relayout(old, page.Shape);
        var coder = new TiffChunks(layout, page);
        byte[] Encode(int chunk)
        {
            byte[]? before = keepsLayout ? file.ReadBytes(old.Chunks[chunk]) : null;
            byte[] after = coder.Encode(chunk, before, file.Fill);
            _anyChanged |= after != before;
            return after;
        }

        IEnumerable<byte[]> chunks = Enumerable.Range(0, layout.ChunkCount).Select(Encode);
        Extent[] placed = keepsLayout ? editor.Place(chunks, _sharesChunks ? [] : old.Chunks) : MoveToEnd(chunks, old);
        if (old.IsImplied)
            return;

        (TiffTag offsets, TiffTag lengths) = old.Layout is null
            ? (TiffTag.StripOffsets, TiffTag.StripByteCounts)
            : TiffPage.ChunkTags(old.Tags);
        if (placed.SequenceEqual(old.Chunks))
            return;
        editor.SetOffsets(old.Tags, offsets, Array.ConvertAll(placed, chunk => chunk.Offset));
        editor.SetOffsets(old.Tags, lengths, Array.ConvertAll(placed, chunk => chunk.Length));
    }

    /// <summary>Pages in a new layout follow each other with no gap, as ImageJ expects of a stack.</summary>
    private Extent[] MoveToEnd(IEnumerable<byte[]> chunks, TiffPage old)
    {
        editor.Place(chunks: [], _sharesChunks ? [] : old.Chunks);
        return editor.Place(chunks, freed: []);
    }

    private TiffLayout Relayout(TiffPage old, PageShape shape)
    {
        TiffDirectory tags = old.Tags;
        if (old.Layout?.HasSignedColours == true)
            throw new IOException("the depth of CIELAB colours cannot be changed.");
        if (old.Layout is not null && tags.Has(TiffTag.ColorMap))
        {
            _warnings.Add("loses its lookup table, which only suits the input's depth.");
            editor.SetShorts(tags, TiffTag.PhotometricInterpretation, (long)Photometric.BlackIsZero);
        }

        editor.Remove(tags, TiedToDepth);
        editor.SetShorts(tags, TiffTag.BitsPerSample, [.. Enumerable.Repeat<long>(shape.Depth.Bits, shape.Bands)]);
        long format = shape.Depth.IsInteger ? TiffShapes.UnsignedFormat : TiffShapes.FloatFormat;
        editor.SetShorts(tags, TiffTag.SampleFormat, [.. Enumerable.Repeat(format, shape.Bands)]);
        if (shape.Depth != old.Shape.Depth)
        {
            _newDepth = shape.Depth;
            if (shape.Depth.IsInteger)
                editor.Remove(tags, TiffDirectory.NoData);
        }

        return old.Layout?.AtDepth(shape.Depth) ?? PlainStrips(tags, shape);
    }

    private TiffLayout PlainStrips(TiffDirectory tags, PageShape shape)
    {
        _warnings.Add(
            $"is stored as {shape} with Deflate, since the input's palette, few bits or lossy compression cannot hold the new values."
        );
        Photometric photometric = shape switch
        {
            { Model: ColourModel.Cmyk } => Photometric.Seperated,
            { ChannelCount: 1 } => Photometric.BlackIsZero,
            _ => Photometric.RGB,
        };
        editor.Remove(tags, TiedToCoding);
        editor.SetShorts(tags, TiffTag.Compression, (long)TiffCompression.Deflate);
        editor.SetShorts(tags, TiffTag.PhotometricInterpretation, (long)photometric);
        editor.SetShorts(tags, TiffTag.SamplesPerPixel, shape.Bands);
        editor.SetShorts(tags, TiffTag.PlanarConfiguration, (long)TiffPlanarConfiguration.Chunky);
        editor.SetShorts(tags, TiffTag.RowsPerStrip, RowsPerStrip);

        var samples = new TiffSamples(shape.Depth, shape.Bands, isLittleEndian, TiffPredictor.None);
        return new TiffLayout(shape, samples, TiffCodec.Of(TiffCompression.Deflate)!, shape.Width, RowsPerStrip)
        {
            AlphaSample = shape.ChannelCount,
        };
    }

    private void EditDescription()
    {
        TiffDirectory first = file.Directories[0];
        string original = first.Description;
        if (!OmeXml.IsIn(original))
            return;

        string renamed = OmeXml.Renamed(original, file.Name, output);
        string edited = _newDepth is null ? renamed : OmeXml.AtDepth(renamed, _newDepth);
        if (edited != original)
            editor.SetText(first, TiffTag.ImageDescription, edited);
    }
}
