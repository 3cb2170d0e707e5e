using System.Runtime.CompilerServices;
using BitMiracle.LibTiff.Classic;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>How a row of a strip or tile holds its values: their bits, their byte order and the predictor.</summary>
/// <param name="Depth">Of one value.</param>
/// <param name="PerPixel">The values that lie together for one pixel.</param>
/// <param name="IsLittleEndian">The file's byte order.</param>
/// <param name="Predictor">What was subtracted before compression.</param>
internal sealed record TiffSamples(SampleDepth Depth, int PerPixel, bool IsLittleEndian, Predictor Predictor)
{
    private readonly int _bits = Depth.Bits;
    private readonly ulong _mask = ulong.MaxValue >> (64 - Depth.Bits);

    public long RowBytes(long pixels) => (pixels * PerPixel * _bits + 7) / 8;

    /// <summary>The row's bytes may be changed on the way.</summary>
    [MethodImpl(Simd.Hot)]
    public void Unpack(Span<byte> row, Span<ulong> samples)
    {
        if (Predictor == Predictor.FLOATINGPOINT)
        {
            for (int i = PerPixel; i < row.Length; i++)
                row[i] += row[i - PerPixel];
        }

        samples.Clear();
        if (_bits % 8 == 0)
        {
            for (int part = 0; part < _bits / 8; part++)
            {
                (int start, int step) = PlaceOfByte(part, samples.Length);
                for (int i = 0; i < samples.Length; i++)
                    samples[i] |= (ulong)row[start + i * step] << (8 * part);
            }
        }
        else
        {
            UnpackBits(row, samples);
        }

        if (Predictor != Predictor.HORIZONTAL)
            return;
        for (int i = PerPixel; i < samples.Length; i++)
            samples[i] = (samples[i] + samples[i - PerPixel]) & _mask;
    }

    /// <summary>The samples may be changed on the way.</summary>
    [MethodImpl(Simd.Hot)]
    public void Pack(Span<ulong> samples, Span<byte> row)
    {
        if (Predictor == Predictor.HORIZONTAL)
        {
            for (int i = samples.Length - 1; i >= PerPixel; i--)
                samples[i] = (samples[i] - samples[i - PerPixel]) & _mask;
        }

        if (_bits % 8 == 0)
        {
            for (int part = 0; part < _bits / 8; part++)
            {
                (int start, int step) = PlaceOfByte(part, samples.Length);
                for (int i = 0; i < samples.Length; i++)
                    row[start + i * step] = (byte)(samples[i] >> (8 * part));
            }
        }
        else
        {
            PackBits(samples, row);
        }

        if (Predictor != Predictor.FLOATINGPOINT)
            return;
        for (int i = row.Length - 1; i >= PerPixel; i--)
            row[i] -= row[i - PerPixel];
    }

    [MethodImpl(Simd.Inline)]
    public double ValueOf(ulong sample)
    {
        if (Depth.IsInteger)
            return Depth.Minimum < 0 ? (long)sample << (64 - _bits) >> (64 - _bits) : sample;
        return _bits switch
        {
            16 => (double)BitConverter.UInt16BitsToHalf((ushort)sample),
            32 => BitConverter.UInt32BitsToSingle((uint)sample),
            _ => BitConverter.UInt64BitsToDouble(sample),
        };
    }

    [MethodImpl(Simd.Inline)]
    public ulong SampleOf(double value)
    {
        if (Depth.IsInteger)
            return (Depth.Minimum < 0 ? (ulong)(long)Depth.Stored(value) : (ulong)Depth.Stored(value)) & _mask;
        return _bits switch
        {
            16 => BitConverter.HalfToUInt16Bits((Half)value),
            32 => BitConverter.SingleToUInt32Bits((float)value),
            _ => BitConverter.DoubleToUInt64Bits(value),
        };
    }

    /// <summary>Where the first sample has this byte, counted from the least significant, and how far on the next one has it.</summary>
    private (int Start, int Step) PlaceOfByte(int part, int sampleCount)
    {
        int bytes = _bits / 8;
        int fromTop = bytes - 1 - part;
        if (Predictor == Predictor.FLOATINGPOINT)
            return (fromTop * sampleCount, 1);
        return (IsLittleEndian ? part : fromTop, bytes);
    }

    /// <summary>Depths between whole bytes are one stream of bits, the most significant first.</summary>
    private void UnpackBits(ReadOnlySpan<byte> row, Span<ulong> samples)
    {
        ulong pending = 0;
        int pendingBits = 0;
        int next = 0;
        foreach (ref ulong sample in samples)
        {
            for (; pendingBits < _bits; pendingBits += 8)
                pending = pending << 8 | row[next++];
            pendingBits -= _bits;
            sample = pending >> pendingBits & _mask;
        }
    }

    private void PackBits(ReadOnlySpan<ulong> samples, Span<byte> row)
    {
        ulong pending = 0;
        int pendingBits = 0;
        int next = 0;
        foreach (ulong sample in samples)
        {
            pending = pending << _bits | sample;
            for (pendingBits += _bits; pendingBits >= 8; pendingBits -= 8)
                row[next++] = (byte)(pending >> (pendingBits - 8));
        }

        if (pendingBits > 0)
            row[next] = (byte)(pending << (8 - pendingBits));
    }
}
