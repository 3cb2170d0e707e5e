using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Moves values between one page and its strips or tiles.</summary>
internal sealed class TiffChunks(TiffLayout layout, ImagePage page)
{
    private readonly float[][] _planes = layout.PlanesOf(page);
    private readonly TiffSamples _samples = layout.Samples;
    private readonly ulong[] _row = new ulong[layout.ChunkWidth * layout.Samples.PerPixel];

    /// <summary>The most that a value moved by when it was read as a 32-bit float.</summary>
    public double LargestRounding { get; private set; }

    /// <summary>Reads a chunk into the page. An empty one is a hole in a sparse file, and has <paramref name="fill"/> for every value.</summary>
    [MethodImpl(Simd.Hot)]
    public void Decode(int chunk, byte[] coded, float fill)
    {
        byte[] raw = Decompress(chunk, coded);
        foreach (Row row in RowsOf(chunk))
        {
            _samples.Unpack(raw.AsSpan(row.Start, layout.RowBytes), _row);
            for (int sample = 0; sample < _samples.PerPixel; sample++)
            {
                Span<float> values = row.Values(_planes, sample);
                ulong sign = SignOf(row.FirstSample + sample);
                for (int x = 0; x < values.Length; x++)
                {
                    double value =
                        coded.Length > 0 ? _samples.ValueOf(_row[x * _samples.PerPixel + sample] ^ sign) : fill;
                    values[x] = (float)value;
                    if (value != values[x] && values[x] != fill)
                        LargestRounding = double.MaxNumber(LargestRounding, Math.Abs(value - values[x]));
                }
            }
        }
    }

    /// <summary>
    /// A chunk with the page's values. Each moves from what the old chunk held by as much as the page changed it, so digits
    /// beyond a float's are kept. A chunk in which nothing moved is the old one.
    /// </summary>
    /// <param name="chunk">Its number.</param>
    /// <param name="old">As it was in this layout; null if the layout is new.</param>
    /// <param name="fill">What an empty chunk stands for.</param>
    [MethodImpl(Simd.Hot)]
    public byte[] Encode(int chunk, byte[]? old, float fill)
    {
        byte[] raw = Decompress(chunk, old ?? []);
        bool changed = old is null;
        foreach (Row row in RowsOf(chunk))
        {
            Span<byte> bytes = raw.AsSpan(row.Start, layout.RowBytes);
            _samples.Unpack(bytes, _row);
            if (old is [])
                _row.AsSpan().Fill(_samples.SampleOf(fill));
            for (int sample = 0; sample < _samples.PerPixel; sample++)
                changed |= Update(row.Values(_planes, sample), sample, SignOf(row.FirstSample + sample));
            _samples.Pack(_row, bytes);
        }

        return changed ? InFileOrder(layout.Codec.Compress!(raw, layout.RowBytes)) : old!;
    }

    [MethodImpl(Simd.Hot)]
    private bool Update(ReadOnlySpan<float> values, int sample, ulong sign)
    {
        bool changed = false;
        for (int x = 0; x < values.Length; x++)
        {
            ref ulong stored = ref _row[x * _samples.PerPixel + sample];
            double exact = _samples.ValueOf(stored ^ sign);
            float read = (float)exact;
            if (values[x].Equals(read))
                continue;

            double beyondFloat = float.IsFinite(read) ? exact - read : 0;
            ulong updated = _samples.SampleOf(values[x] + beyondFloat) ^ sign;
            changed |= updated != stored;
            stored = updated;
        }

        return changed;
    }

    private ulong SignOf(int sample) =>
        layout.HasSignedColours && sample is 1 or 2 ? 1UL << (layout.Shape.Depth.Bits - 1) : 0;

    private IEnumerable<Row> RowsOf(int chunk)
    {
        (int left, int top, _, int firstSample) = layout.Place(chunk);
        (int pixels, int rows) = layout.ShownPart(chunk);
        for (int y = 0; y < rows; y++)
            yield return new Row(y * layout.RowBytes, (top + y) * layout.Shape.Width + left, pixels, firstSample);
    }

    private byte[] Decompress(int chunk, byte[] coded)
    {
        int rows = layout.Place(chunk).Rows;
        if (coded.Length == 0)
            return new byte[rows * layout.RowBytes];
        try
        {
            DecodedChunk decoded = layout.Codec.Decompress(InFileOrder(coded), layout.RowBytes, rows);
            (int shownPixels, int shownRows) = layout.ShownPart(chunk);
            return decoded.Rows >= shownRows && decoded.RowBytes >= _samples.RowBytes(shownPixels)
                ? decoded.Resized(layout.RowBytes, rows)
                : throw Refusal.Damaged("a strip or tile holds too few values");
        }
        catch (Exception failure)
            when (failure is not (OutOfMemoryException or InvalidDataException { Source: "Microsoft.ML.Gscad.Cli" }))
        {
            // The libraries report damage by whichever exception it leads them to.
            throw Refusal.Damaged(failure.Message.TrimEnd('.'), failure);
        }
    }

    private byte[] InFileOrder(byte[] bytes)
    {
        static byte Reversed(byte value) => (byte)Enumerable.Range(0, 8).Sum(bit => (value >> bit & 1) << (7 - bit));
        return layout.ReversesBits ? Array.ConvertAll(bytes, Reversed) : bytes;
    }

    /// <summary>Where a row starts in its chunk and in the page, its pixels, and the first of a pixel's values that it holds.</summary>
    private readonly record struct Row(int Start, int FirstPixel, int Pixels, int FirstSample)
    {
        public Span<float> Values(float[][] planes, int sample) =>
            planes[FirstSample + sample].AsSpan(FirstPixel, Pixels);
    }
}
