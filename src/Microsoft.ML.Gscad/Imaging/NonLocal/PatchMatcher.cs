using System.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Finds the patches near a reference that are most like it.</summary>
internal sealed unsafe class PatchMatcher<T>
    where T : unmanaged, ISimd<T>
{
    /// <summary>Rows of candidates that are measured together, to keep the multipliers busy.</summary>
    private const int RowsAtOnce = 4;

    /// <summary>A group may fall short by one match in this many, which ends the search for its cutoff early.</summary>
    private const int ShortfallOneIn = 8;

    /// <summary>In a stack, this many pages on each side are searched too.</summary>
    private const int PageReach = 7;

    private readonly float[] _guide;
    private readonly int _width;
    private readonly int _height;
    private readonly int _pageWidth;
    private readonly int _pageCount;
    private readonly int _patchSize;
    private readonly int _radius;
    private readonly int _windowSide;

    /// <summary>Each candidate's squared distance from the reference, laid out as the search window, page below page.</summary>
    private readonly AlignedBuffer _distances;

    /// <param name="guide">The channel to compare, with at least a window's width of room past its end.</param>
    /// <param name="width">Its width.</param>
    /// <param name="height">Its height.</param>
    /// <param name="size">The side of a patch.</param>
    /// <param name="radius">Half the side of the window: a multiple of 8.</param>
    /// <param name="pageCount">The pages that lie side by side in it.</param>
    public PatchMatcher(float[] guide, int width, int height, int size, int radius, int pageCount = 1)
    {
        _guide = guide;
        _width = width;
        _height = height;
        _pageWidth = width / pageCount;
        _pageCount = pageCount;
        _patchSize = size;
        _radius = radius;
        _windowSide = 2 * radius;
        int searchedPages = Math.Min(_pageCount, 2 * PageReach + 1);
        _distances = new AlignedBuffer((searchedPages * _windowSide + RowsAtOnce) * _windowSide);
    }

    /// <summary>Writes nearly as many matches as fit, the reference first, and returns their number.</summary>
    [MethodImpl(Simd.Hot)]
    public int Match(int left, int top, Span<(int Left, int Top)> matches)
    {
        // The search window, cut to the corners whose patches lie in the page.
        (int ownPage, int leftInPage) = Math.DivRem(left, _pageWidth);
        int firstLeft = Math.Max(leftInPage - _radius, 0);
        int columns = Math.Min(leftInPage + _radius, _pageWidth - _patchSize + 1) - firstLeft;
        int firstTop = Math.Max(top - _radius, 0);
        int rows = Math.Min(top + _radius, _height - _patchSize + 1) - firstTop;
        int firstPage = Math.Max(ownPage - PageReach, 0);
        int pages = Math.Min(ownPage + PageReach + 1, _pageCount) - firstPage;

        float* distances = _distances.Pointer;
        int pageLength = rows * _windowSide;
        for (int page = 0; page < pages; page++)
        {
            int windowLeft = (firstPage + page) * _pageWidth + firstLeft;
            MeasureDistances(
                top * _width + left,
                firstTop * _width + windowLeft,
                rows,
                columns,
                distances + page * pageLength
            );
        }

        // The reference has its own place, so it must not match itself.
        int ownPlace = (top - firstTop) * _windowSide + leftInPage - firstLeft;
        distances[(ownPage - firstPage) * pageLength + ownPlace] = float.PositiveInfinity;
        T cutoff = T.Broadcast(FindCutoff(candidates: pages * pageLength, wanted: matches.Length - 1));
        int count = 1;
        matches[0] = (left, top);
        for (int at = 0; at < pages * pageLength; at += T.Width)
        {
            uint closeLanes = T.GreaterBits(cutoff, T.Load(distances + at));
            while (closeLanes != 0 && count < matches.Length)
            {
                (int page, int place) = Math.DivRem(at + BitOperations.TrailingZeroCount(closeLanes), pageLength);
                (int y, int x) = Math.DivRem(place, _windowSide);
                matches[count] = ((firstPage + page) * _pageWidth + firstLeft + x, firstTop + y);
                count++;
                closeLanes &= closeLanes - 1; // Clears the lowest bit.
            }
        }

        return count;
    }

    /// <summary>A lane measures one candidate. Columns past the window are infinitely far, and rows past it repeat its last.</summary>
    [MethodImpl(Simd.Hot)]
    private void MeasureDistances(int referenceCorner, int windowCorner, int rows, int columns, float* distances)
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
                    float* reference = guide + referenceCorner;
                    float* candidate = guide + windowCorner + y * width + x;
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
                            T.Accumulate(ref sum0, difference0, difference0);
                            T.Accumulate(ref sum1, difference1, difference1);
                            T.Accumulate(ref sum2, difference2, difference2);
                            T.Accumulate(ref sum3, difference3, difference3);
                            reference++;
                            candidate++;
                        }

                        reference += width - size;
                        candidate += width - size;
                    }

                    float* result = distances + y * windowSide + x;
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
