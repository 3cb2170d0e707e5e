using System.Text;
using TiffLibrary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>One directory of a TIFF: the tags of a page, a thumbnail or a mask.</summary>
internal sealed class TiffDirectory(
    TiffFieldReader fields,
    TiffImageFileDirectory entries,
    long offset,
    long fileLength
)
{
    // Tags that the library has no name for.
    public const TiffTag SubDirectories = (TiffTag)330;
    public const TiffTag NoData = (TiffTag)42113;

    public long Offset => offset;

    public TiffImageFileDirectory Entries => entries;

    /// <summary>Thumbnails, overviews and masks are copied as they are.</summary>
    public bool IsPicture
    {
        get
        {
            const int ReducedOrMask = 0b101;
            const int OldStyleReduced = 2;
            bool isAid =
                (Number(TiffTag.NewSubfileType) & ReducedOrMask) != 0 || Number(TiffTag.SubFileType) == OldStyleReduced;
            return !isAid
                && Number(TiffTag.PhotometricInterpretation) != (long)TiffPhotometricInterpretation.TransparencyMask;
        }
    }

    public string Description => Text(TiffTag.ImageDescription);

    /// <summary>Every directory in the file's chain.</summary>
    public static List<TiffDirectory> ReadAll(TiffFileReader reader, long fileLength)
    {
        TiffFieldReader fields = reader.CreateFieldReader();
        List<TiffDirectory> directories = [];
        HashSet<long> seen = [];
        long next = reader.FirstImageFileDirectoryOffset;
        while (next != 0 && seen.Add(next))
        {
            if (next < 0 || next >= fileLength)
                throw Refusal.CutShort();
            TiffImageFileDirectory entries = reader.ReadImageFileDirectory(next);
            directories.Add(new TiffDirectory(fields, entries, next, fileLength));
            next = entries.NextOffset;
        }

        return directories;
    }

    public bool Has(TiffTag tag) => Find(tag).Tag == tag;

    public long Count(TiffTag tag) => Find(tag).ValueCount;

    public long Number(TiffTag tag, long otherwise = 0) => Numbers(tag) is [long first, ..] ? first : otherwise;

    public long[] Numbers(TiffTag tag) =>
        Checked(tag) is TiffImageFileDirectoryEntry entry
            ? [.. fields.ReadLong8Field(entry).Select(number => (long)Math.Min(number, long.MaxValue / 2))]
            : [];

    public double? Fraction(TiffTag tag)
    {
        if (Checked(tag) is not { Type: TiffFieldType.Rational } entry)
            return null;
        TiffRational fraction = fields.ReadRationalField(entry).GetFirstOrDefault();
        return fraction is { Numerator: > 0, Denominator: > 0 }
            ? (double)fraction.Numerator / fraction.Denominator
            : null;
    }

    /// <summary>A value as it lies in the file, whatever its type.</summary>
    public byte[] Bytes(TiffTag tag)
    {
        if (Checked(tag) is not TiffImageFileDirectoryEntry entry || !entry.TryDetermineValueLength(out long length))
            return [];
        return fields
            .ReadByteField(new TiffImageFileDirectoryEntry(tag, TiffFieldType.Byte, length, entry.ValueOffset))
            .ToArray();
    }

    /// <summary>A character for each byte, so that text in any encoding can be edited and written back.</summary>
    public string Text(TiffTag tag) => Encoding.Latin1.GetString(Bytes(tag)).TrimEnd('\0');

    // Some writers do not sort their tags, which the library's own search relies on.
    private TiffImageFileDirectoryEntry Find(TiffTag tag) => entries.FindEntry(entry => entry.Tag == tag);

    /// <summary>Null if the tag is absent. No count is trusted beyond the file's length.</summary>
    private TiffImageFileDirectoryEntry? Checked(TiffTag tag)
    {
        TiffImageFileDirectoryEntry entry = Find(tag);
        if (entry.Tag != tag || entry.ValueCount == 0)
            return null;
        if (entry.ValueCount < 0 || entry.ValueCount > fileLength)
            throw Refusal.Damaged($"its tag {tag} is longer than the file");
        return entry;
    }
}
