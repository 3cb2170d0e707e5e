using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Makes small little-endian TIFFs tag by tag, for the layouts that libvips does not write.</summary>
internal sealed class TiffBuilder
{
    private readonly List<(SortedDictionary<int, object> Tags, byte[][] Strips)> _pages = [];

    public byte[] AfterHeader { get; init; } = [];

    public static byte[] Bytes<T>(FloatImage image)
        where T : unmanaged, INumberBase<T> =>
        MemoryMarshal
            .AsBytes(
                image
                    .Values()
                    .Select(value =>
                        T.CreateSaturating(T.IsInteger(T.One / (T.One + T.One)) ? MathF.Round(value) : value)
                    )
                    .ToArray()
                    .AsSpan()
            )
            .ToArray();

    /// <summary>Every directory's tags as text, but for those that say where the values lie.</summary>
    public static string[] Tags(string path)
    {
        using FileStream file = File.OpenRead(path);
        return
        [
            .. Cli
                .TiffDirectory.ReadAll(new Cli.TiffSource(file))
                .SelectMany(
                    (tags, page) =>
                        tags
                            .Entries.Where(entry => (int)entry.Tag is not (273 or 279 or 324 or 325))
                            .Select(entry => $"{page} {(int)entry.Tag} {tags.Text(entry.Tag)}")
                ),
        ];
    }

    /// <summary>A tag's value is a string, or numbers: int for shorts, uint for fractions, double, or bytes.</summary>
    public TiffBuilder Page(FloatImage shape, int bits, byte[][] strips, params (int Tag, object Value)[] extra)
    {
        var tags = new SortedDictionary<int, object>
        {
            [256] = shape.Width,
            [257] = shape.Height,
            [258] = bits,
            [259] = 1,
            [262] = 1,
        };
        foreach ((int tag, object value) in extra)
            tags[tag] = value;
        _pages.Add((tags, strips));
        return this;
    }

    public TiffBuilder Gray16(FloatImage image, params (int Tag, object Value)[] extra) =>
        Page(image, 16, [Bytes<ushort>(image)], extra);

    /// <summary>All the values come first, and then the directories.</summary>
    public byte[] Build()
    {
        using var file = new MemoryStream();
        using var writer = new BinaryWriter(file);
        writer.Write("II*\0\0\0\0\0"u8);
        long Put(byte[] bytes)
        {
            long offset = file.Position;
            writer.Write([.. bytes, .. new byte[bytes.Length % 2]]);
            return offset;
        }

        Put(AfterHeader);
        foreach ((SortedDictionary<int, object> tags, byte[][] strips) in _pages)
        {
            bool isTiled = tags.ContainsKey(322);
            tags[isTiled ? 324 : 273] = Array.ConvertAll(strips, Put);
            tags[isTiled ? 325 : 279] = Array.ConvertAll(strips, strip => (long)strip.Length);
        }

        long next = 0;
        foreach ((SortedDictionary<int, object> tags, _) in Enumerable.Reverse(_pages))
        {
            List<byte> directory = [.. BitConverter.GetBytes((ushort)tags.Count)];
            foreach ((int tag, object value) in tags)
            {
                (int type, int size, byte[] bytes) = Encode(value);
                byte[] field =
                    bytes.Length > 4
                        ? BitConverter.GetBytes((uint)Put(bytes))
                        : [.. bytes, .. new byte[4 - bytes.Length]];
                directory.AddRange([
                    .. BitConverter.GetBytes(tag | type << 16),
                    .. BitConverter.GetBytes(bytes.Length / size),
                    .. field,
                ]);
            }

            next = Put([.. directory, .. BitConverter.GetBytes((uint)next)]);
        }

        file.Position = 4;
        writer.Write((uint)next);
        return file.ToArray();
    }

    private static (int Type, int Size, byte[] Bytes) Encode(object value) =>
        value switch
        {
            string text => (2, 1, [.. Encoding.UTF8.GetBytes(text), 0]),
            byte[] bytes => (7, 1, bytes),
            int number => Encode(new[] { number }),
            _ when value.GetType() == typeof(uint[]) => (5, 8, [.. ((uint[])value).SelectMany(BitConverter.GetBytes)]),
            int[] shorts => (3, 2, [.. shorts.SelectMany(number => BitConverter.GetBytes((ushort)number))]),
            long[] longs => (4, 4, [.. longs.SelectMany(number => BitConverter.GetBytes((uint)number))]),
            _ => (12, 8, [.. ((double[])value).SelectMany(BitConverter.GetBytes)]),
        };
}
