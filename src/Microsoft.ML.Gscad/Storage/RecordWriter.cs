using System.Buffers;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Storage;

/// <summary>Writes a record: an 8-character signature, a version, the fields, and an XXH64 of all that. See docs/model-format.md.</summary>
internal sealed class RecordWriter
{
    private readonly ArrayBufferWriter<byte> _bytes = new();

    public RecordWriter(string signature, int version)
    {
        _bytes.Write(Encoding.ASCII.GetBytes(signature));
        Write(version);
    }

    public RecordWriter Write<TValue>(TValue value)
        where TValue : unmanaged
    {
        _bytes.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<TValue>(in value)));
        return this;
    }

    public RecordWriter WriteArray<TValue>(ReadOnlySpan<TValue> values)
        where TValue : unmanaged
    {
        Write(values.Length);
        _bytes.Write(MemoryMarshal.AsBytes(values));
        return this;
    }

    /// <summary>A count, and then that many items.</summary>
    public RecordWriter WriteList<TItem>(IReadOnlyCollection<TItem> items, Action<TItem> writeItem)
    {
        Write(items.Count);
        foreach (TItem item in items)
            writeItem(item);
        return this;
    }

    /// <summary>A flag, and then the item if there is one.</summary>
    public RecordWriter WriteOptional<TItem>(TItem? item, Action<TItem> writeItem)
        where TItem : class
    {
        Write(item is not null);
        if (item is not null)
            writeItem(item);
        return this;
    }

    public RecordWriter WriteText(string? text) => WriteArray<byte>(Encoding.UTF8.GetBytes(text ?? ""));

    public ulong Checksum() => XxHash64.HashToUInt64(_bytes.WrittenSpan);

    public byte[] Seal()
    {
        Write(Checksum());
        return _bytes.WrittenSpan.ToArray();
    }
}
