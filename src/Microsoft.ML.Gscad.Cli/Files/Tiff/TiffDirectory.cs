using System.Text;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One tag of a directory: its entry as the file has it, and where its values lie, which may be within the entry.</summary>
internal sealed record TiffEntry(TiffTag Tag, TiffType Type, long Count, byte[] Bytes, Extent Values);

/// <summary>One directory of a TIFF: the tags of a page, a thumbnail or a mask. A tag may occur twice, and the first counts.</summary>
internal sealed class TiffDirectory
{
    // Tags that the library has no name for.
    public const TiffTag GdalMetadata = (TiffTag)42_112;
    public const TiffTag NoData = (TiffTag)42_113;

    /// <summary>The bytes of one value, as a digit for each type's number. An unknown type has none.</summary>
    private const string TypeSizes = "0112481124848400888";

    private readonly TiffSource _source;

    private TiffDirectory(TiffSource source, long offset)
    {
        _source = source;
        int size = source.OffsetBytes;
        int entryBytes = 2 * sizeof(ushort) + 2 * size;
        long count = source.Number(source.Read(new Extent(offset, source.CountBytes)));
        Place = new Extent(offset, source.CountBytes + count * entryBytes + size);
        byte[] body = source.Read(Place)[source.CountBytes..];
        Next = source.Number(body.AsSpan(^size));

        TiffEntry Entry(byte[] bytes, int index)
        {
            long type = source.Number(bytes.AsSpan(2, 2));
            long valueCount = source.Number(bytes.AsSpan(4, size));
            long length = type < TypeSizes.Length ? valueCount * (TypeSizes[(int)type] - '0') : 0;
            long start =
                length > size
                    ? source.Number(bytes.AsSpan(^size))
                    : offset + source.CountBytes + (index + 1) * entryBytes - size;
            return new(
                (TiffTag)source.Number(bytes.AsSpan(0, 2)),
                (TiffType)type,
                valueCount,
                bytes,
                new(start, length)
            );
        }

        Entries = [.. body[..^size].Chunk(entryBytes).Select(Entry)];
    }

    public Extent Place { get; }

    public long Next { get; }

    public TiffEntry[] Entries { get; }

    /// <summary>Whether it is a thumbnail or an overview, of the picture or of its mask.</summary>
    public bool IsReduced =>
        ((FileType)Number(TiffTag.SUBFILETYPE)).HasFlag(FileType.REDUCEDIMAGE)
        || (OFileType)Number(TiffTag.OSUBFILETYPE) == OFileType.REDUCEDIMAGE;

    public bool IsPicture =>
        !IsReduced
        && !((FileType)Number(TiffTag.SUBFILETYPE)).HasFlag(FileType.MASK)
        && Photometric != Photometric.MASK;

    public Photometric Photometric => (Photometric)Number(TiffTag.PHOTOMETRIC, otherwise: (long)Photometric.MINISBLACK);

    public Compression Compression => (Compression)Number(TiffTag.COMPRESSION, otherwise: (long)Compression.NONE);

    public string Description => Text(TiffTag.IMAGEDESCRIPTION);

    /// <summary>Every directory in the file's chain.</summary>
    public static List<TiffDirectory> ReadAll(TiffSource source)
    {
        List<TiffDirectory> directories = [];
        HashSet<long> seen = [];
        long next = source.Number(source.Read(new Extent(source.OffsetBytes, source.OffsetBytes)));
        for (; next != 0 && seen.Add(next); next = directories[^1].Next)
            directories.Add(new TiffDirectory(source, next));
        return directories;
    }

    public TiffEntry? Find(TiffTag tag) => Array.Find(Entries, entry => entry.Tag == tag && entry.Values.Length > 0);

    public bool Has(TiffTag tag) => Find(tag) is not null;

    public long Number(TiffTag tag, long otherwise = 0) => Numbers(tag) is [long first, ..] ? first : otherwise;

    /// <summary>A fraction counts as two numbers.</summary>
    public long[] Numbers(TiffTag tag) =>
        Find(tag) is TiffEntry entry
            ?
            [
                .. Bytes(tag)
                    .Chunk(entry.Type == TiffType.RATIONAL ? sizeof(uint) : (int)(entry.Values.Length / entry.Count))
                    .Select(value => _source.Number(value)),
            ]
            : [];

    public double? Fraction(TiffTag tag) =>
        Numbers(tag) is [> 0 and var above, > 0 and var below] ? (double)above / below : null;

    public byte[] Bytes(TiffTag tag) => _source.Read(Find(tag)?.Values ?? default);

    /// <summary>A character for each byte, so that text in any encoding can be edited and written back.</summary>
    public string Text(TiffTag tag) => Encoding.Latin1.GetString(Bytes(tag)).TrimEnd('\0');
}
