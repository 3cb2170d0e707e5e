using System.Text;
using BitMiracle.LibTiff.Classic;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// Changes chunks and tags in a copy of a TIFF. Bytes that no directory accounts for never move, so private tags that point to them stay true.
/// What is new takes the old one's place if it fits there, and otherwise goes to the end.
/// </summary>
/// <param name="source">The original.</param>
/// <param name="file">The copy, for reading and writing.</param>
internal sealed class TiffEditor(TiffSource source, Stream file)
{
    /// <summary>Writers put a few bytes between chunks, to align or to label them. A longer stretch is padding only if it is short and holds zeros.</summary>
    private const int LongestFiller = 16;
    private const int LongestPadding = 4096;

    private readonly Dictionary<TiffDirectory, List<TiffEntry>> _edited = [];
    private long _keptLength = source.Length;

    /// <summary>Cuts off the chunks and directories at the file's end, so that writing them again at another size leaves no unused bytes.</summary>
    public void CutOffTail(IEnumerable<TiffDirectory> chain, Extent[] chunks)
    {
        bool IsPadding(Extent between) =>
            between.Length <= LongestFiller
            || (between.Length <= LongestPadding && !source.Read(between).AsSpan().ContainsAnyExcept((byte)0));
        IEnumerable<Extent> known = chain
            .SelectMany(tags => tags.Entries.Select(entry => entry.Values).Append(tags.Place))
            .Concat(chunks);
        long firstChunk = chunks
            .Where(chunk => chunk.Length > 0)
            .Select(chunk => chunk.Offset)
            .Append(source.Length)
            .Min();
        foreach (Extent part in known.Where(part => part.End <= source.Length).OrderByDescending(part => part.End))
        {
            bool straddlesTheCut = part.End > _keptLength;
            if (straddlesTheCut || (part.Offset >= firstChunk && IsPadding(new(part.End, _keptLength - part.End))))
                _keptLength = Math.Min(_keptLength, part.Offset);
        }

        file.SetLength(_keptLength);
    }

    public bool WasCutOff(Extent extent) => extent.End > _keptLength && extent.End <= source.Length;

    /// <summary>Writes a chunk over the old one if it fits there, and wipes what is left of that. Returns where it went.</summary>
    public Extent Place(byte[] chunk, Extent room)
    {
        bool fits = chunk.Length <= room.Length && !WasCutOff(room);
        Wipe(fits ? new Extent(room.Offset + chunk.Length, room.Length - chunk.Length) : room);
        return new Extent(
            fits ? WriteAt(room.Offset, chunk)
                : chunk.Length == 0 ? 0
                : Append(chunk, aligned: false),
            chunk.Length
        );
    }

    public void SetShorts(TiffDirectory tags, TiffTag tag, params long[] values) =>
        SetNumbers(tags, tag, TiffType.SHORT, sizeof(ushort), values);

    public void SetOffsets(TiffDirectory tags, TiffTag tag, long[] values) =>
        SetNumbers(tags, tag, source.IsBig ? TiffType.LONG8 : TiffType.LONG, source.OffsetBytes, values);

    /// <summary>Edits each text with this tag, which has a character for each byte. Returns whether any changed.</summary>
    public bool EditTexts(TiffDirectory tags, TiffTag tag, Func<string, string> edit)
    {
        bool changed = false;
        foreach (TiffEntry entry in tags.Entries.Where(entry => entry.Tag == tag))
        {
            string original = Encoding.Latin1.GetString(source.Read(entry.Values));
            string text = edit(original);
            if (text == original)
                continue;
            EntriesOf(tags)[EntriesOf(tags).IndexOf(entry)] = NewEntry(
                tag,
                entry.Type,
                text.Length,
                Encoding.Latin1.GetBytes(text)
            );
            changed = true;
        }

        return changed;
    }

    /// <summary>Returns whether there was any to remove.</summary>
    public bool Remove(TiffDirectory tags, params TiffTag[] removed) =>
        removed.Any(tags.Has) && EntriesOf(tags).RemoveAll(entry => removed.Contains(entry.Tag)) > 0;

    /// <summary>Writes the directories. They go from the last to the first, since each points to the next.</summary>
    public void Finish(IEnumerable<TiffDirectory> chain)
    {
        long next = 0;
        foreach (TiffDirectory tags in chain.Reverse())
        {
            IEnumerable<TiffEntry> entries = _edited.GetValueOrDefault(tags)?.OrderBy(entry => entry.Tag).ToArray()
                ?? tags.Entries;
            byte[] directory =
            [
                .. source.Bytes(entries.Count(), source.CountBytes),
                .. entries.Select(WithValuesInPlace).SelectMany(entry => entry.Bytes),
                .. source.Bytes(next, source.OffsetBytes),
            ];
            bool fits = !WasCutOff(tags.Place) && directory.Length <= tags.Place.Length;
            next = fits ? WriteAt(tags.Place.Offset, directory) : Append(directory, aligned: true);
        }

        WriteAt(source.OffsetBytes, source.Bytes(next, source.OffsetBytes));
    }

    private List<TiffEntry> EntriesOf(TiffDirectory tags) =>
        _edited.TryGetValue(tags, out var entries) ? entries : _edited[tags] = [.. tags.Entries];

    private TiffEntry WithValuesInPlace(TiffEntry entry) =>
        entry.Values.Length > source.OffsetBytes && WasCutOff(entry.Values)
            ? NewEntry(entry.Tag, entry.Type, entry.Count, source.Read(entry.Values))
            : entry;

    private void SetNumbers(TiffDirectory tags, TiffTag tag, TiffType type, int size, long[] values)
    {
        if (values.SequenceEqual(tags.Numbers(tag)))
            return;
        Remove(tags, tag);
        EntriesOf(tags)
            .Add(NewEntry(tag, type, values.Length, [.. values.SelectMany(value => source.Bytes(value, size))]));
    }

    /// <summary>A long value goes to the end: another directory may share the old one.</summary>
    private TiffEntry NewEntry(TiffTag tag, TiffType type, long count, byte[] values)
    {
        int size = source.OffsetBytes;
        byte[] field =
            values.Length <= size
                ? [.. values, .. new byte[size - values.Length]]
                : source.Bytes(Append(values, aligned: true), size);
        byte[] head = [.. source.Bytes((long)tag, sizeof(ushort)), .. source.Bytes((long)type, sizeof(ushort))];
        return new TiffEntry(tag, type, count, [.. head, .. source.Bytes(count, size), .. field], Values: default);
    }

    private long Append(byte[] bytes, bool aligned)
    {
        long offset = file.Length + (aligned ? file.Length % 2 : 0);
        if (!source.IsBig && offset + bytes.Length > uint.MaxValue)
            throw new IOException(
                "it would pass the 4 GB that a classic TIFF can hold. Save the input as BigTIFF first."
            );
        return WriteAt(offset, bytes);
    }

    private long WriteAt(long offset, ReadOnlySpan<byte> bytes)
    {
        file.Position = offset;
        file.Write(bytes);
        return offset;
    }

    public void Wipe(Extent stretch)
    {
        if (!WasCutOff(stretch))
            WriteAt(stretch.Offset, new byte[stretch.Length]);
    }
}
