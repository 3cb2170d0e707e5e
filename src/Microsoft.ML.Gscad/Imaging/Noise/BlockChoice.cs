namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Picks the squares of an image that its noise can be read from: those with few holes, and no saturated or painted corner.</summary>
/// <param name="image">With its holes filled.</param>
/// <param name="holes">Which pixels were filled; null for none.</param>
internal sealed class BlockChoice(FloatImage image, bool[]? holes)
{
    /// <summary>A square of equal pixels with this side marks a saturated or painted area.</summary>
    private const int FlatSide = 3;

    /// <summary>A square with less than this fraction of known pixels is mostly fill.</summary>
    private const float LeastKnownFraction = 0.4f;

    /// <summary>Squares of this side are searched for flat areas. It spans a line of text and the gap below it.</summary>
    private const int SurroundingsSide = 14;

    private const int SurroundingsSampled = 2048;

    /// <summary>In a drawing, less than this fraction of the detail lies away from every flat area.</summary>
    private const double DrawingOpenFraction = 0.2;

    public FloatImage Image => image;

    /// <summary>Of <paramref name="count"/> evenly sampled squares, the usable ones, each with its fraction of known pixels.</summary>
    public Square[] Squares(int side, int count)
    {
        Square[] sampled = Sample(side, count);
        if (holes is not null && sampled.Length > 0)
        {
            // Beside a border that leaves the whole squares; among scattered holes, the better half.
            float typicalFraction = sampled
                .Select(square => square.KnownFraction)
                .Order()
                .ElementAt(sampled.Length / 2);
            sampled = Array.FindAll(sampled, square => square.KnownFraction >= typicalFraction);
        }

        return Array.FindAll(sampled, square => !HasFlatCorner(square, side));
    }

    /// <summary>Noise leaves no pixels equal, so detail that always has a flat area beside it is text or line art.</summary>
    public bool IsDrawing()
    {
        int side = Math.Min(SurroundingsSide, Math.Min(image.Width, image.Height));
        int places = (side - FlatSide + 1) * (side - FlatSide + 1);
        int[] flatCounts = Array.ConvertAll(Sample(side, SurroundingsSampled), square => CountFlat(square, side));
        int withDetail = flatCounts.Count(flat => flat < places);
        int open = flatCounts.Count(flat => flat == 0);
        return open < DrawingOpenFraction * withDetail;
    }

    private Square[] Sample(int side, int count)
    {
        IEnumerable<Square> squares = PatchSampler
            .Corners(image, side, count, new SeededRandom(0))
            .Select(corner => new Square(corner.Left, corner.Top, KnownFraction(corner.Left, corner.Top, side)));
        return [.. squares.Where(square => square.KnownFraction >= LeastKnownFraction)];
    }

    private float KnownFraction(int left, int top, int side)
    {
        if (holes is null)
            return 1;
        int known = 0;
        for (int y = top; y < top + side; y++)
            known += holes.AsSpan(y * image.Width + left, side).Count(false);
        return (float)known / (side * side);
    }

    [MethodImpl(Simd.Hot)]
    private int CountFlat(Square square, int side)
    {
        int flat = 0;
        for (int y = 0; y <= side - FlatSide; y++)
        {
            for (int x = 0; x <= side - FlatSide; x++)
                flat += IsFlat(square.Left + x, square.Top + y) ? 1 : 0;
        }

        return flat;
    }

    [MethodImpl(Simd.Hot)]
    private bool HasFlatCorner(Square square, int side)
    {
        int right = square.Left + side - FlatSide;
        int bottom = square.Top + side - FlatSide;
        return IsFlat(square.Left, square.Top)
            || IsFlat(right, square.Top)
            || IsFlat(square.Left, bottom)
            || IsFlat(right, bottom);
    }

    [MethodImpl(Simd.Inline)]
    private bool IsFlat(int left, int top)
    {
        int start = top * image.Width + left;
        for (int channel = 0; channel < image.ChannelCount; channel++)
        {
            float[] pixels = image.Channels[channel];
            for (int i = 1; i < FlatSide * FlatSide; i++)
            {
                int offset = i / FlatSide * image.Width + i % FlatSide;
                if (pixels[start + offset] != pixels[start])
                    return false;
            }
        }

        return true;
    }
}

/// <summary>A square's top-left corner, and the fraction of its pixels that are not fill.</summary>
internal readonly record struct Square(int Left, int Top, float KnownFraction);
