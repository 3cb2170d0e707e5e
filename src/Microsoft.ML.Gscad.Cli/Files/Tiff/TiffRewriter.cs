using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Puts new pages into a copy of a TIFF, and edits the few tags that would otherwise be untrue.</summary>
internal sealed class TiffRewriter(TiffFile file, Output output)
{
    /// <summary>Of a page that is stored in a new layout.</summary>
    private const int RowsPerStrip = 64;

    private static readonly TiffTag[] TiedToDepth =
    [
        TiffTag.PREDICTOR,
        TiffTag.COLORMAP,
        TiffTag.MINSAMPLEVALUE,
        TiffTag.MAXSAMPLEVALUE,
        TiffTag.SMINSAMPLEVALUE,
        TiffTag.SMAXSAMPLEVALUE,
        TiffTag.TRANSFERFUNCTION,
    ];

    private static readonly TiffTag[] TiedToCoding =
    [
        TiffTag.TILEWIDTH,
        TiffTag.TILELENGTH,
        TiffTag.TILEOFFSETS,
        TiffTag.TILEBYTECOUNTS,
        TiffTag.FILLORDER,
        TiffTag.GROUP3OPTIONS,
        TiffTag.GROUP4OPTIONS,
        TiffTag.JPEGTABLES,
        TiffTag.YCBCRCOEFFICIENTS,
        TiffTag.YCBCRSUBSAMPLING,
        TiffTag.YCBCRPOSITIONING,
        TiffTag.REFERENCEBLACKWHITE,
    ];

    private readonly TiffEditor _editor = new(file.Source, output.Stream);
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
        file.Source.CopyTo(output.Stream);
        foreach ((int number, ImagePage page) in pages.Index())
            Write(number, page);

        // Readers expect an overview to have its picture's depth.
        TiffDirectory[] chain = [.. file.Directories.Where(tags => _newDepth is null || !tags.IsReduced)];
        foreach (TiffDirectory aid in chain.Where(tags => !tags.IsPicture))
            Keep(aid, TiffPage.ChunksOf(aid, layout: null));
        var annotations = new TiffAnnotations(file, _editor, output, _warnings);
        bool wasRenamed = annotations.UpdateDescriptions(_newDepth);
        if (_anyChanged || wasRenamed)
        {
            annotations.DropStaleParts(_newDepth);
            _editor.Finish(chain);
        }
        else
        {
            file.Source.CopyTo(output.Stream);
        }

        if (file.LostPrecision)
            _warnings.Add(
                "has values that are too large or too close together for 32-bit floats, so noise may be left. Subtract an offset, or rescale them, first."
            );
        foreach (string warning in _warnings)
            output.Warn(warning);
    }

    private void Write(int number, ImagePage page)
    {
        TiffPage old = file.Pictures[number];
        bool keepsLayout = old.IsRewritable && page.Shape.Depth == old.Shape.Depth;
        if (number == 0 && !(keepsLayout && old.Layout.Codec == TiffCodec.None))
        {
            IEnumerable<Extent> aids = file
                .Directories.Where(tags => !tags.IsPicture)
                .SelectMany(tags => TiffPage.ChunksOf(tags, layout: null));
            _editor.CutOffTail(file.Directories, [.. file.Pictures.SelectMany(picture => picture.Chunks), .. aids]);
        }

        if (!old.IsRewritable && page.StoresAs(file.Read(number)))
        {
            Keep(old.Tags, old.Chunks);
            return;
        }

        TiffLayout layout = keepsLayout ? old.Layout : Relayout(old, page.Shape);
        var coder = new TiffChunks(layout, page);
        byte[] Encode(int chunk)
        {
            byte[]? before = keepsLayout ? file.Source.Read(old.Chunks[chunk]) : null;
            byte[] after = coder.Encode(chunk, before, file.Fill);
            _anyChanged |= after != before;
            return after;
        }

        // Pages in a new layout are contiguous, as ImageJ expects of a stack.
        Extent Room(int chunk) => keepsLayout && !_sharesChunks ? old.Chunks[chunk] : default;
        if (!keepsLayout && !_sharesChunks)
            Array.ForEach(old.Chunks, _editor.Wipe);
        Extent[] placed =
        [
            .. Enumerable.Range(0, layout.ChunkCount).Select(chunk => _editor.Place(Encode(chunk), Room(chunk))),
        ];
        if (!old.IsImplied && !(keepsLayout && placed.SequenceEqual(old.Chunks)))
            List(
                old.Tags,
                placed,
                !old.IsRewritable ? (TiffTag.STRIPOFFSETS, TiffTag.STRIPBYTECOUNTS) : TiffPage.ChunkTags(old.Tags)
            );
    }

    private void Keep(TiffDirectory tags, Extent[] chunks)
    {
        Extent Kept(Extent chunk) =>
            _editor.WasCutOff(chunk) ? _editor.Place(file.Source.Read(chunk), room: default) : chunk;
        List(tags, Array.ConvertAll(chunks, Kept), TiffPage.ChunkTags(tags));
    }

    private void List(TiffDirectory tags, Extent[] chunks, (TiffTag Offsets, TiffTag Lengths) under)
    {
        _editor.SetOffsets(tags, under.Offsets, Array.ConvertAll(chunks, chunk => chunk.Offset));
        _editor.SetOffsets(tags, under.Lengths, Array.ConvertAll(chunks, chunk => chunk.Length));
    }

    private TiffLayout Relayout(TiffPage old, PageShape shape)
    {
        TiffDirectory tags = old.Tags;
        if (old.Layout.HasSignedColours && shape.Depth != old.Shape.Depth)
            throw new IOException("the depth of CIELAB colours cannot be changed.");
        if (old.Palette is null && tags.Has(TiffTag.COLORMAP))
        {
            _warnings.Add("loses its lookup table, which only suits the input's depth.");
            _editor.SetShorts(tags, TiffTag.PHOTOMETRIC, (long)Photometric.MINISBLACK);
        }

        _editor.Remove(tags, TiedToDepth);
        _editor.SetShorts(tags, TiffTag.BITSPERSAMPLE, [.. Enumerable.Repeat<long>(shape.Depth.Bits, shape.Bands)]);
        long format = (long)(shape.Depth.IsInteger ? SampleFormat.UINT : SampleFormat.IEEEFP);
        _editor.SetShorts(tags, TiffTag.SAMPLEFORMAT, [.. Enumerable.Repeat(format, shape.Bands)]);
        _newDepth = shape.Depth != old.Shape.Depth ? shape.Depth : _newDepth;

        return old.IsRewritable ? old.Layout.AtDepth(shape.Depth, file.Source.IsLittleEndian) : PlainStrips(old, shape);
    }

    private TiffLayout PlainStrips(TiffPage old, PageShape shape)
    {
        TiffDirectory tags = old.Tags;
        _warnings.Add(
            $"is stored as {shape} with Deflate, since the input's palette, few bits or lossy compression cannot hold the new values."
        );

        _editor.Remove(tags, TiedToCoding);
        _editor.SetShorts(tags, TiffTag.COMPRESSION, (long)Compression.ADOBE_DEFLATE);
        if (old.Palette is not null || tags.Photometric == Photometric.YCBCR)
            _editor.SetShorts(
                tags,
                TiffTag.PHOTOMETRIC,
                (long)(shape.ChannelCount == 1 ? Photometric.MINISBLACK : Photometric.RGB)
            );
        _editor.SetShorts(tags, TiffTag.SAMPLESPERPIXEL, shape.Bands);
        _editor.SetShorts(tags, TiffTag.PLANARCONFIG, (long)PlanarConfig.CONTIG);
        _editor.SetShorts(tags, TiffTag.ROWSPERSTRIP, RowsPerStrip);

        var samples = new TiffSamples(shape.Depth, shape.Bands, file.Source.IsLittleEndian, Predictor.NONE);
        return new TiffLayout(shape, samples, TiffCodec.Deflate, shape.Width, RowsPerStrip)
        {
            AlphaSample = old.Palette is null ? old.Layout.AlphaSample : shape.ChannelCount,
            HasSignedColours = old.Layout.HasSignedColours,
        };
    }
}
