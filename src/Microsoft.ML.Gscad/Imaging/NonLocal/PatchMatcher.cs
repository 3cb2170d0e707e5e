using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Finds the patches near a reference that are most like it.</summary>
internal sealed unsafe class PatchMatcher<T>
    where T : unmanaged, ISimd<T>
{
    private readonly float[] _guide;
    private readonly int _width,
        _height,
        _size,
        _radius,
        _span;
    private readonly AlignedBuffer _distances;

    /// <param name="guide">The channel to compare, with at least a window's width of room past its end.</param>
    /// <param name="width">Its width.</param>
    /// <param name="height">Its height.</param>
    /// <param name="size">The side of a patch.</param>
    /// <param name="radius">Half the side of the window: a multiple of 8.</param>
    public PatchMatcher(float[] guide, int width, int height, int size, int radius)
    {
        (_guide, _width, _height, _size, _radius, _span) = (guide, width, height, size, radius, 2 * radius);
        _distances = new AlignedBuffer((_span + 4) * _span);
    }

    /// <summary>Writes nearly as many matches as fit, the reference first, and returns their number.</summary>
    [MethodImpl(Simd.Hot)]
    public int Match(int left, int top, Span<(int Left, int Top)> matches)
    {
        int firstLeft = Math.Max(left - _radius, 0),
            columns = Math.Min(left + _radius, _width - _size + 1) - firstLeft;
        int firstTop = Math.Max(top - _radius, 0),
            rows = Math.Min(top + _radius, _height - _size + 1) - firstTop;
        float* distances = _distances.Pointer;
        Measure(left, top, firstLeft, firstTop, rows, columns);
        distances[(top - firstTop) * _span + left - firstLeft] = float.PositiveInfinity;

        T limit = T.Broadcast(Limit(rows * _span, matches.Length - 1));
        int count = 1;
        matches[0] = (left, top);
        for (int y = 0; y < rows; y++)
        {
            for (int x = 0; x < _span; x += T.Width)
            {
                for (
                    uint bits = T.GreaterBits(limit, T.Load(distances + y * _span + x));
                    bits != 0 && count < matches.Length;
                    bits &= bits - 1
                )
                    matches[count++] = (firstLeft + x + BitOperations.TrailingZeroCount(bits), firstTop + y);
            }
        }

        return count;
    }

    /// <summary>Four rows of candidates at a time, to keep the multipliers busy. Rows past the window repeat its last.</summary>
    [MethodImpl(Simd.Hot)]
    private void Measure(int left, int top, int firstLeft, int firstTop, int rows, int columns)
    {
        nint width = _width,
            size = _size,
            span = _span;
        T outside = T.Broadcast(float.PositiveInfinity);
        fixed (float* guide = _guide)
        {
            for (int y = 0; y < rows; y += 4)
            {
                nint second = Math.Min(1, rows - 1 - y) * width,
                    third = Math.Min(2, rows - 1 - y) * width,
                    fourth = Math.Min(3, rows - 1 - y) * width;
                for (int x = 0; x < span; x += T.Width)
                {
                    T a = T.IfGreater(T.Broadcast(columns - x), T.Indices, default, outside),
                        b = a,
                        c = a,
                        d = a;
                    float* reference = guide + top * width + left,
                        candidate = guide + (firstTop + y) * width + firstLeft + x;
                    for (nint row = 0; row < size; row++, reference += width - size, candidate += width - size)
                    {
                        for (float* end = reference + size; reference < end; reference++, candidate++)
                        {
                            T value = T.Broadcast(*reference);
                            T da = value - T.Load(candidate),
                                db = value - T.Load(candidate + second),
                                dc = value - T.Load(candidate + third),
                                dd = value - T.Load(candidate + fourth);
                            a = T.MultiplyAdd(da, da, a);
                            b = T.MultiplyAdd(db, db, b);
                            c = T.MultiplyAdd(dc, dc, c);
                            d = T.MultiplyAdd(dd, dd, d);
                        }
                    }

                    float* result = _distances.Pointer + y * span + x;
                    T.Store(a, result);
                    T.Store(b, result + span);
                    T.Store(c, result + 2 * span);
                    T.Store(d, result + 3 * span);
                }
            }
        }
    }

    /// <summary>A distance that about <paramref name="wanted"/> candidates are under. Bisecting the float's bits needs no sort.</summary>
    [MethodImpl(Simd.Hot)]
    private float Limit(int candidates, int wanted)
    {
        float* distances = _distances.Pointer;
        int low = 0,
            high = BitConverter.SingleToInt32Bits(float.MaxValue);
        while (high - low > 1)
        {
            int middle = low + (high - low) / 2,
                under = 0;
            T limit = T.Broadcast(BitConverter.Int32BitsToSingle(middle));
            for (nint at = 0; at < candidates; at += T.Width)
                under += BitOperations.PopCount(T.GreaterBits(limit, T.Load(distances + at)));
            if (under <= wanted && under >= wanted - wanted / 8)
                return BitConverter.Int32BitsToSingle(middle);
            (low, high) = under > wanted ? (low, middle) : (middle, high);
        }

        return BitConverter.Int32BitsToSingle(high);
    }
}
