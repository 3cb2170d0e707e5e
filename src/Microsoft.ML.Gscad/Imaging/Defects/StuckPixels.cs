using MathNet.Numerics.Distributions;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Salt, or pepper: pixels stuck at one end of a channel's range. Once the clear cases show that they fall at random, the
/// rest can be found in clumps and on busy ground too.
/// </summary>
internal sealed class StuckPixels
{
    private const int Radius = 2;
    private const int Area = (2 * Radius + 1) * (2 * Radius + 1);

    /// <summary>A clear case stands this many standard deviations out. Clipped noise stays within them.</summary>
    private const double ClearDeviations = 5;

    /// <summary>A pixel within this many of its background is left to the denoiser.</summary>
    private const double HarmlessDeviations = 3;

    private const int Neighbours = 8;

    /// <summary>A pixel with more neighbours of its own value than this lies in a saturated area, or on its edge.</summary>
    private const int MostAlike = 4;

    private const double FlatMajority = 0.9;
    private const int FewestClearCases = 4;
    private const int SmallestBackground = 5;

    /// <summary>A Gaussian's standard deviation over the distance between its quartiles.</summary>
    private const double DeviationPerQuartileRange = 0.74;

    /// <summary>Of the lone pixels that chance would give, ink and lines have less than this fraction.</summary>
    private const double LeastLoneFraction = 0.5;

    /// <summary>A clump or a line that chance makes less often than this belongs to the picture.</summary>
    private const double Unlikely = 1e-4;

    // The saturated core of a star or a highlight has a halo. Where stuck pixels are dense, it takes a larger one to show that.
    private const double HighlightHalo = 0.3;
    private const double DenseHighlightHalo = 0.5;
    private const double DenseFraction = 0.01;

    private readonly Plane _plane;
    private readonly SpeckScale _scale;
    private readonly float _value;
    private readonly List<Speck> _lone = [];
    private readonly int _clearCases;

    /// <summary>The fraction of pixels that are stuck, among those where it would show.</summary>
    private readonly double _density;

    public StuckPixels(Plane plane, SpeckScale scale, float value)
    {
        _plane = plane;
        _scale = scale;
        _value = value;

        int standingOut = 0;
        Span<float> buffer = stackalloc float[Area];
        foreach (int pixel in Pixels())
        {
            int alike = plane.Around(pixel, radius: 1, buffer).Count(value);
            if (
                alike > MostAlike
                || SpeckAt(pixel, buffer) is not (Speck speck, double variation, double gap)
                || gap <= HarmlessDeviations * scale.Noise
            )
                continue;

            standingOut++;
            if (
                Math.Abs(speck.Height)
                < Math.Max(scale.FaintestHeight, ClearDeviations * Math.Max(variation, scale.Noise))
            )
                continue;
            _clearCases++;
            if (alike == 0)
                _lone.Add(speck);
        }

        _density = (double)standingOut / plane.Values.Length;
    }

    /// <summary>Whether the clear cases are many, sharp and scattered by chance.</summary>
    public bool AreScattered
    {
        get
        {
            double expectedLone = _clearCases * Math.Pow(1 - _density, Neighbours);
            bool areLone = _lone.Count >= Math.Max(FewestClearCases, LeastLoneFraction * expectedLone);
            return areLone && !Speck.AreStars(_lone) && !Speck.AreOnGrid(_lone);
        }
    }

    /// <summary>On flat ground they may be a drawing's dots.</summary>
    public bool AreOnFlat => _lone.Count(speck => speck.IsOnFlat) > _lone.Count * FlatMajority;

    public List<int> Find()
    {
        int largestClump = LargestChanceClump();
        int longestLine = (int)Math.Ceiling(Math.Log(Unlikely / Area) / Math.Log(_density));
        double highlightHalo = _density < DenseFraction ? HighlightHalo : DenseHighlightHalo;
        List<int> stuck = [];
        Span<float> buffer = stackalloc float[Area];
        foreach (int pixel in Pixels())
        {
            if (_plane.Around(pixel, Radius, buffer).Count(_value) > largestClump || LongestLine(pixel) > longestLine)
                continue;

            // With no background, it lies in an area that is saturated at the other end.
            bool standsOut =
                SpeckAt(pixel, buffer) is not (Speck speck, _, double gap)
                || (gap > HarmlessDeviations * _scale.Noise && speck.Halo < highlightHalo);
            if (standsOut)
                stuck.Add(pixel);
        }

        return stuck;
    }

    private IEnumerable<int> Pixels()
    {
        float[] values = _plane.Values;
        for (int pixel = Array.IndexOf(values, _value); pixel >= 0; pixel = Array.IndexOf(values, _value, pixel + 1))
            yield return pixel;
    }

    /// <summary>Against the neighbours that are not stuck: their standard deviation, and the gap to their nearer quartile. Null if they are too few.</summary>
    [MethodImpl(Simd.Hot)]
    private (Speck Speck, double Variation, double Gap)? SpeckAt(int pixel, Span<float> buffer)
    {
        ReadOnlySpan<float> ends = [_scale.Lowest, _scale.Highest];
        Span<float> background = _plane.Around(pixel, Radius, buffer, ends);
        if (background.Length < SmallestBackground)
            return null;

        Speck speck = _plane.SpeckAt(pixel, background, ends);
        double lower = background[background.Length / 4];
        double upper = background[background.Length * 3 / 4];
        return (speck, DeviationPerQuartileRange * (upper - lower), Math.Max(lower - _value, _value - upper));
    }

    private int LargestChanceClump()
    {
        int others = 0;
        while (1 - Binomial.CDF(_density, Area - 1, others) > Unlikely)
            others++;
        return others;
    }

    private int LongestLine(int pixel)
    {
        (int y, int x) = Math.DivRem(pixel, _plane.Width);
        int Reach(int across, int down)
        {
            int steps = 0;
            while (steps < Area && _plane[x + (steps + 1) * across, y + (steps + 1) * down] == _value)
                steps++;
            return steps;
        }

        return Plane.Lines.Max(line => 1 + Reach(line.X, line.Y) + Reach(-line.X, -line.Y));
    }
}
