using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Finds the patches near a reference that are most like it.</summary>
internal sealed unsafe class PatchMatcher<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>Rows of candidates that are measured together, to keep the multipliers busy.</summary>
    private const int RowsAtOnce = 4;

    /// <summary>A group may fall short by one match in this many, which ends the search for its cutoff early.</summary>
    private const int ShortfallOneIn = 8;

    private readonly float[] _guide;
    private readonly int _width;
    private readonly int _height;
    private readonly int _patchSize;
    private readonly int _radius;
    private readonly int _windowSide;

    /// <summary>Each candidate's squared distance from the reference, laid out as the search window.</summary>
    private readonly AlignedBuffer _distances;

    /// <param name="guide">The channel to compare, with at least a window's width of room past its end.</param>
    /// <param name="width">Its width.</param>
    /// <param name="height">Its height.</param>
    /// <param name="size">The side of a patch.</param>
    /// <param name="radius">Half the side of the window: a multiple of 8.</param>
    public PatchMatcher(float[] guide, int width, int height, int size, int radius)
    {
        _guide = guide;
        _width = width;
        _height = height;
        _patchSize = size;
        _radius = radius;
        _windowSide = 2 * radius;
        _distances = new AlignedBuffer((_windowSide + RowsAtOnce) * _windowSide);
    }

    /// <summary>Writes nearly as many matches as fit, the reference first, and returns their number.</summary>
    [MethodImpl(Simd.Hot)]
    public int Match(int left, int top, Span<(int Left, int Top)> matches)
    {
        // The search window, cut to the corners whose patches lie in the image.
        int firstLeft = Math.Max(left - _radius, 0);
        int columns = Math.Min(left + _radius, _width - _patchSize + 1) - firstLeft;
        int firstTop = Math.Max(top - _radius, 0);
        int rows = Math.Min(top + _radius, _height - _patchSize + 1) - firstTop;
        float* distances = _distances.Pointer;
        MeasureDistances(left, top, firstLeft, firstTop, rows, columns);

        // The reference has its own place, so it must not match itself.
        distances[(top - firstTop) * _windowSide + left - firstLeft] = float.PositiveInfinity;
        T cutoff = T.Broadcast(FindCutoff(candidates: rows * _windowSide, wanted: matches.Length - 1));
        int count = 1;
        matches[0] = (left, top);
        for (int y = 0; y < rows; y++)
        {
            for (int x = 0; x < _windowSide; x += T.Width)
            {
                uint closeLanes = T.GreaterBits(cutoff, T.Load(distances + y * _windowSide + x));
                while (closeLanes != 0 && count < matches.Length)
                {
                    int lane = BitOperations.TrailingZeroCount(closeLanes);
                    matches[count] = (firstLeft + x + lane, firstTop + y);
                    count++;
                    closeLanes &= closeLanes - 1; // Clears the lowest bit.
                }
            }
        }

        return count;
    }

    /// <summary>A lane measures one candidate. Columns past the window are infinitely far, and rows past it repeat its last.</summary>
    [MethodImpl(Simd.Hot)]
    private void MeasureDistances(int left, int top, int firstLeft, int firstTop, int rows, int columns)
    {
        nint width = _width;
        nint size = _patchSize;
        nint windowSide = _windowSide;
        T infinity = T.Broadcast(float.PositiveInfinity);
        fixed (float* guide = _guide)
        {
            for (int y = 0; y < rows; y += RowsAtOnce)
            {
                int rowsBelow = rows - 1 - y;
                nint offset1 = Math.Min(1, rowsBelow) * width;
                nint offset2 = Math.Min(2, rowsBelow) * width;
                nint offset3 = Math.Min(3, rowsBelow) * width;
                for (int x = 0; x < windowSide; x += T.Width)
                {
                    T start = T.IfGreater(T.Broadcast(columns - x), T.Indices, default, infinity);
                    T sum0 = start;
                    T sum1 = start;
                    T sum2 = start;
                    T sum3 = start;
                    float* reference = guide + top * width + left;
                    float* candidate = guide + (firstTop + y) * width + firstLeft + x;
                    for (nint row = 0; row < size; row++)
                    {
                        float* rowEnd = reference + size;
                        while (reference < rowEnd)
                        {
                            T value = T.Broadcast(*reference);
                            T difference0 = value - T.Load(candidate);
                            T difference1 = value - T.Load(candidate + offset1);
                            T difference2 = value - T.Load(candidate + offset2);
                            T difference3 = value - T.Load(candidate + offset3);
                            sum0 = T.MultiplyAdd(difference0, difference0, sum0);
                            sum1 = T.MultiplyAdd(difference1, difference1, sum1);
                            sum2 = T.MultiplyAdd(difference2, difference2, sum2);
                            sum3 = T.MultiplyAdd(difference3, difference3, sum3);
                            reference++;
                            candidate++;
                        }

                        reference += width - size;
                        candidate += width - size;
                    }

                    float* result = _distances.Pointer + y * windowSide + x;
                    T.Store(sum0, result);
                    T.Store(sum1, result + windowSide);
                    T.Store(sum2, result + 2 * windowSide);
                    T.Store(sum3, result + 3 * windowSide);
                }
            }
        }
    }

    /// <summary>
    /// A distance that about <paramref name="wanted"/> candidates are under. Positive floats are in the order of their
    /// bits, so bisecting the bits finds it with no sort.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private float FindCutoff(int candidates, int wanted)
    {
        float* distances = _distances.Pointer;
        int fewest = wanted - wanted / ShortfallOneIn;
        int low = 0;
        int high = BitConverter.SingleToInt32Bits(float.MaxValue);
        while (high - low > 1)
        {
            int middle = low + (high - low) / 2;
            T cutoff = T.Broadcast(BitConverter.Int32BitsToSingle(middle));
            int under = 0;
            for (nint at = 0; at < candidates; at += T.Width)
                under += BitOperations.PopCount(T.GreaterBits(cutoff, T.Load(distances + at)));

            if (under > wanted)
                high = middle;
            else if (under < fewest)
                low = middle;
            else
                return BitConverter.Int32BitsToSingle(middle);
        }

        return BitConverter.Int32BitsToSingle(high);
    }
}
