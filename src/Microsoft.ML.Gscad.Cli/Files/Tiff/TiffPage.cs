using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One picture of a TIFF, and where its chunks lie.</summary>
/// <param name="Tags">Its directory.</param>
/// <param name="Layout">How its values are stored.</param>
/// <param name="Chunks">Its strips or tiles.</param>
internal sealed record TiffPage(TiffDirectory Tags, TiffLayout Layout, Extent[] Chunks)
{
    public TiffPalette? Palette { get; } = TiffPalette.Of(Tags, Layout.Shape);

    public PageShape Shape => Palette?.Shape ?? Layout.Shape;

    /// <summary>Whether it is a further slice that follows the first one's values, with no directory of its own.</summary>
    public bool IsImplied { get; private init; }

    /// <summary>Whether its layout can hold new values without loss.</summary>
    public bool IsRewritable => Palette is null && Layout.Codec.Compress is not null;

    /// <summary>Some writers list tiles under the tags of strips.</summary>
    public static (TiffTag Offsets, TiffTag Lengths) ChunkTags(TiffDirectory tags) =>
        tags.Has(TiffTag.TILEOFFSETS)
            ? (TiffTag.TILEOFFSETS, TiffTag.TILEBYTECOUNTS)
            : (TiffTag.STRIPOFFSETS, TiffTag.STRIPBYTECOUNTS);

    public static Extent[] ChunksOf(TiffDirectory tags, TiffLayout? layout)
    {
        (TiffTag offsetsTag, TiffTag lengthsTag) = ChunkTags(tags);
        long[] offsets = tags.Numbers(offsetsTag);
        long[] lengths = tags.Numbers(lengthsTag);
        if (layout is null)
            return [.. offsets.Zip(lengths, (offset, length) => new Extent(offset, length))];

        // Without compression the lengths follow from the layout, and old writers leave them out or get them wrong.
        bool isPlain = layout.Codec == TiffCodec.None;
        if (offsets.Length < layout.ChunkCount || (!isPlain && lengths.Length < layout.ChunkCount))
            throw Refusal.Damaged("it lists too few strips or tiles");
        long LengthOf(int chunk) =>
            isPlain && offsets[chunk] > 0
                ? (long)layout.Place(chunk).Rows * layout.RowBytes
                : lengths.ElementAtOrDefault(chunk);
        return [.. Enumerable.Range(0, layout.ChunkCount).Select(chunk => new Extent(offsets[chunk], LengthOf(chunk)))];
    }

    /// <summary>This page, and the slices that its directory says follow it.</summary>
    public IEnumerable<TiffPage> WithImpliedSlices(long fileLength)
    {
        long count = TiffStacks.SlicesInOneDirectory(Tags, Shape);
        if (count <= 1)
            return [this];
        if (Layout.Codec != TiffCodec.None)
            throw new InvalidDataException($"its description promises {count} slices, but it holds only one.");

        long sliceBytes = Chunks.Sum(chunk => chunk.Length);
        if (sliceBytes == 0 || count > fileLength / sliceBytes)
            throw Refusal.Damaged($"its description promises {count} slices");
        TiffPage Slice(int slice) =>
            this with
            {
                IsImplied = slice > 0,
                Chunks = Array.ConvertAll(Chunks, chunk => chunk with { Offset = chunk.Offset + slice * sliceBytes }),
            };
        return Enumerable.Range(0, (int)Math.Min(count, int.MaxValue)).Select(Slice);
    }
}
