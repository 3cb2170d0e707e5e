using System.Text;
using TiffLibrary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// Changes chunks and tags in a copy of a TIFF, and moves nothing else. So tags that point into the file stay true, even
/// private ones. What is new takes the old one's place if it fits there, and otherwise goes to the end.
/// </summary>
/// <param name="file">The copy, for reading and writing.</param>
/// <param name="isBig">Whether it is a BigTIFF.</param>
/// <param name="isLittleEndian">Its byte order.</param>
internal sealed class TiffEditor(Stream file, bool isBig, bool isLittleEndian)
{
    private readonly Dictionary<TiffDirectory, Dictionary<TiffTag, Field?>> _edits = [];

    /// <summary>Of an offset, and so of a count and of a value that lies within its entry.</summary>
    private readonly int _offsetBytes = isBig ? 8 : 4;

    /// <summary>Of the number of entries in a directory.</summary>
    private readonly int _countBytes = isBig ? 8 : 2;

    /// <summary>A tag, a type, a count and a value.</summary>
    private int EntryBytes => 2 * sizeof(ushort) + 2 * _offsetBytes;

    /// <summary>Packs chunks into the freed stretches, in order, and wipes what is left of those. Returns where each went.</summary>
    public Extent[] Place(IEnumerable<byte[]> chunks, IEnumerable<Extent> freed)
    {
        // Only the current stretch and the next are tried, so that the chunks stay in order.
        const int StretchesTried = 2;
        List<Extent> room = Joined(freed);
        List<Extent> placed = [];
        int current = 0;
        foreach (byte[] chunk in chunks)
        {
            int fitting = room.FindIndex(current, Math.Min(StretchesTried, room.Count - current), stretch =>
                stretch.Length >= chunk.Length
            );
            if (chunk.Length == 0 || fitting < 0)
            {
                placed.Add(chunk.Length == 0 ? default : new Extent(Append(chunk, aligned: false), chunk.Length));
                continue;
            }

            current = fitting;
            placed.Add(room[current] with { Length = chunk.Length });
            WriteAt(room[current].Offset, chunk);
            room[current] = new Extent(placed[^1].End, room[current].Length - chunk.Length);
        }

        room.ForEach(Wipe);
        return [.. placed];
    }

    public void SetShorts(TiffDirectory tags, TiffTag tag, params long[] values) =>
        SetNumbers(tags, tag, TiffFieldType.Short, sizeof(ushort), values);

    public void SetOffsets(TiffDirectory tags, TiffTag tag, long[] values) =>
        SetNumbers(tags, tag, isBig ? TiffFieldType.Long8 : TiffFieldType.Long, _offsetBytes, values);

    /// <summary>From text that has a character for each byte.</summary>
    public void SetText(TiffDirectory tags, TiffTag tag, string text) =>
        EditsOf(tags)[tag] = new Field(TiffFieldType.ASCII, text.Length + 1, [.. Encoding.Latin1.GetBytes(text), 0]);

    public void Remove(TiffDirectory tags, params TiffTag[] removed)
    {
        foreach (TiffTag tag in removed.Where(tags.Has))
            EditsOf(tags)[tag] = null;
    }

    /// <summary>Writes the edited directories. They go from the last to the first, since each points to the next.</summary>
    public void Finish(IReadOnlyList<TiffDirectory> chain)
    {
        long next = 0;
        foreach (TiffDirectory tags in chain.Reverse())
        {
            bool isUntouched = !_edits.ContainsKey(tags) && next == tags.Entries.NextOffset;
            next = isUntouched ? tags.Offset : WriteDirectory(tags, next);
        }

        // The header is as long as two offsets, and ends with the first directory's.
        WriteAt(_offsetBytes, Number(next, _offsetBytes));
    }

    /// <summary>Stretches that touch become one.</summary>
    private static List<Extent> Joined(IEnumerable<Extent> stretches)
    {
        List<Extent> joined = [];
        foreach (Extent stretch in stretches.Where(stretch => stretch.Length > 0))
        {
            if (joined.Count > 0 && joined[^1].End == stretch.Offset)
                joined[^1] = joined[^1] with { Length = joined[^1].Length + stretch.Length };
            else
                joined.Add(stretch);
        }

        return joined;
    }

    private Dictionary<TiffTag, Field?> EditsOf(TiffDirectory tags) =>
        _edits.TryGetValue(tags, out var edits) ? edits : _edits[tags] = [];

    private void SetNumbers(TiffDirectory tags, TiffTag tag, TiffFieldType type, int size, long[] values)
    {
        if (!values.SequenceEqual(tags.Numbers(tag)))
            EditsOf(tags)[tag] = new Field(type, values.Length, [.. values.SelectMany(value => Number(value, size))]);
    }

    private long WriteDirectory(TiffDirectory tags, long next)
    {
        byte[] oldEntries = new byte[tags.Entries.Count * EntryBytes];
        file.Position = tags.Offset + _countBytes;
        file.ReadExactly(oldEntries);

        Dictionary<TiffTag, Field?> edits = EditsOf(tags);
        List<(TiffTag Tag, byte[] Bytes)> entries =
        [
            .. oldEntries.Chunk(EntryBytes).Select(bytes => (TagOf(bytes), bytes)),
        ];
        entries.RemoveAll(entry => edits.ContainsKey(entry.Tag));
        foreach ((TiffTag tag, Field? field) in edits)
        {
            if (field is not null)
                entries.Add((tag, Entry(tag, field)));
        }

        byte[] directory =
        [
            .. Number(entries.Count, _countBytes),
            .. entries.OrderBy(entry => entry.Tag).SelectMany(entry => entry.Bytes),
            .. Number(next, _offsetBytes),
        ];
        if (entries.Count > tags.Entries.Count)
            return Append(directory, aligned: true);
        WriteAt(tags.Offset, directory);
        return tags.Offset;
    }

    /// <summary>A long value goes to the end: another directory may share the old one.</summary>
    private byte[] Entry(TiffTag tag, Field field)
    {
        byte[] value =
            field.Bytes.Length <= _offsetBytes
                ? [.. field.Bytes, .. new byte[_offsetBytes - field.Bytes.Length]]
                : Number(Append(field.Bytes, aligned: true), _offsetBytes);
        return
        [
            .. Number((long)tag, sizeof(ushort)),
            .. Number((long)field.Type, sizeof(ushort)),
            .. Number(field.Count, _offsetBytes),
            .. value,
        ];
    }

    private TiffTag TagOf(byte[] entry) =>
        (TiffTag)(isLittleEndian ? entry[1] << 8 | entry[0] : entry[0] << 8 | entry[1]);

    private byte[] Number(long value, int size)
    {
        byte[] bytes = new byte[size];
        for (int part = 0; part < size; part++)
            bytes[isLittleEndian ? part : size - 1 - part] = (byte)(value >> (8 * part));
        return bytes;
    }

    private long Append(byte[] bytes, bool aligned)
    {
        long offset = file.Length + (aligned ? file.Length % 2 : 0);
        if (!isBig && offset + bytes.Length > uint.MaxValue)
            throw new IOException(
                "it would pass the 4 GB that a classic TIFF can hold. Save the input as BigTIFF first."
            );
        WriteAt(offset, bytes);
        return offset;
    }

    private void WriteAt(long offset, ReadOnlySpan<byte> bytes)
    {
        file.Position = offset;
        file.Write(bytes);
    }

    private void Wipe(Extent stretch)
    {
        if (stretch.End == file.Length)
        {
            file.SetLength(stretch.Offset);
            return;
        }

        byte[] zeros = new byte[Math.Min(stretch.Length, ushort.MaxValue)];
        for (long offset = stretch.Offset; offset < stretch.End; offset += zeros.Length)
            WriteAt(offset, zeros.AsSpan(0, (int)Math.Min(zeros.Length, stretch.End - offset)));
    }

    private sealed record Field(TiffFieldType Type, int Count, byte[] Bytes);
}
