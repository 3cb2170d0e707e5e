using System.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>A stretch of a file.</summary>
internal readonly record struct Extent(long Offset, long Length)
{
    public long End => Offset + Length;
}

/// <summary>The bytes of a TIFF, and how it writes numbers.</summary>
internal sealed class TiffSource(Stream stream)
{
    private const byte BigTiffVersion = 43;

    public long Length { get; } = stream.Length;

    public bool IsLittleEndian => Header[0] == 'I';

    public bool IsBig => Header.Contains(BigTiffVersion);

    /// <summary>Of an offset, and so of a count and of a value that lies within its entry. The header is twice as long.</summary>
    public int OffsetBytes => IsBig ? 8 : 4;

    /// <summary>Of the number of entries in a directory.</summary>
    public int CountBytes => IsBig ? 8 : 2;

    private byte[] Header => field ??= Read(new Extent(0, 4));

    public byte[] Read(Extent extent)
    {
        if (extent.End > Length || extent.Length > Array.MaxLength)
            throw Refusal.CutShort();
        byte[] bytes = new byte[extent.Length];
        stream.Position = extent.Offset;
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Replaces all that the target holds.</summary>
    public void CopyTo(Stream target)
    {
        target.SetLength(0);
        stream.Position = 0;
        stream.CopyTo(target);
    }

    /// <summary>A huge number is lowered, so that sums and products of sizes cannot overflow.</summary>
    public long Number(ReadOnlySpan<byte> bytes) =>
        (long)BigInteger.Min(new BigInteger(bytes, isUnsigned: true, isBigEndian: !IsLittleEndian), 1L << 56);

    public byte[] Bytes(long number, int size) =>
        [
            .. Enumerable
                .Range(0, size)
                .Select(part => (byte)(number >> (8 * (IsLittleEndian ? part : size - 1 - part)))),
        ];
}
