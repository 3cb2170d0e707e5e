using System.Diagnostics.CodeAnalysis;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Storage;

/// <summary>Reads what <see cref="RecordWriter"/> wrote. It trusts no length, and every fault is an <see cref="InvalidDataException"/>.</summary>
internal sealed class RecordReader
{
    private readonly string _name;
    private ReadOnlyMemory<byte> _rest;

    private RecordReader(ReadOnlyMemory<byte> fields, string name)
    {
        _rest = fields;
        _name = name;
    }

    /// <summary>The format that the record was written in.</summary>
    public int Version { get; private set; }

    /// <summary>Whether optional fields follow at the record's end.</summary>
    public bool HasMore => !_rest.IsEmpty;

    /// <param name="record">The whole record.</param>
    /// <param name="signature">What it must start with.</param>
    /// <param name="newestVersion">The newest format that this library knows.</param>
    /// <param name="name">How errors name the record, at the start of a sentence.</param>
    /// <param name="readFields">Must read every field.</param>
    public static TResult Read<TResult>(
        byte[] record,
        string signature,
        int newestVersion,
        string name,
        Func<RecordReader, TResult> readFields
    )
    {
        int checksumStart = Math.Max(record.Length - sizeof(ulong), 0);
        var reader = new RecordReader(record.AsMemory(0, checksumStart), name);
        string foundSignature = Encoding.ASCII.GetString(reader.Take(signature.Length));
        reader.Check(foundSignature == signature, "it does not start as one");
        int version = reader.Read<int>();

        ulong storedChecksum = MemoryMarshal.Read<ulong>(record.AsSpan(checksumStart));
        reader.Check(
            XxHash64.HashToUInt64(record.AsSpan(0, checksumStart)) == storedChecksum,
            "its checksum does not match"
        );
        if (version > newestVersion)
            throw new InvalidDataException(
                $"{name} has format version {version}, but this library reads up to version {newestVersion}. Update Microsoft.ML.Gscad."
            );
        reader.Check(version >= 1, "it has no format version");
        reader.Version = version;
        try
        {
            TResult result = readFields(reader);
            reader.Check(reader._rest.IsEmpty, "it has bytes left over");
            return result;
        }
        catch (ArgumentException invalid)
        {
            throw new InvalidDataException($"{name} is damaged: {invalid.Message}", invalid);
        }
    }

    public void Check([DoesNotReturnIf(false)] bool holds, string otherwise)
    {
        if (!holds)
            throw new InvalidDataException(
                $"{_name} is damaged: {otherwise}. Restore it from a copy, or make it again."
            );
    }

    public TValue Read<TValue>()
        where TValue : unmanaged => MemoryMarshal.Read<TValue>(Take(Unsafe.SizeOf<TValue>()));

    public bool ReadFlag() => Read<byte>() != 0;

    public TEnum ReadEnum<TEnum>()
        where TEnum : unmanaged, Enum
    {
        TEnum value = Read<TEnum>();
        Check(Enum.IsDefined(value), $"{value} is no {typeof(TEnum).Name}");
        return value;
    }

    public TValue[] ReadArray<TValue>()
        where TValue : unmanaged
    {
        long count = Read<int>();
        ReadOnlySpan<byte> bytes = Take(count * Unsafe.SizeOf<TValue>());
        return MemoryMarshal.Cast<byte, TValue>(bytes).ToArray();
    }

    /// <summary>A count, and then that many items, each of which takes at least a byte.</summary>
    public TItem[] ReadList<TItem>(Func<TItem> readItem)
    {
        int count = Read<int>();
        Check(count >= 0 && count <= _rest.Length, "it is cut short");
        return [.. Enumerable.Range(0, count).Select(_ => readItem())];
    }

    public string? ReadText() => ReadArray<byte>() is { Length: > 0 } bytes ? Encoding.UTF8.GetString(bytes) : null;

    private ReadOnlySpan<byte> Take(long count)
    {
        Check(count >= 0 && count <= _rest.Length, "it is cut short");
        ReadOnlySpan<byte> taken = _rest.Span[..(int)count];
        _rest = _rest[(int)count..];
        return taken;
    }
}
