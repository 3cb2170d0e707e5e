using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Finds single pixels of any value that neither noise nor the picture around them can explain.</summary>
internal static class HotPixels
{
    private const int Radius = 3;
    private const int Area = (2 * Radius + 1) * (2 * Radius + 1);

    /// <summary>Noise alone goes this many standard deviations out once in a billion pixels.</summary>
    private const double Deviations = 6;

    // A sharp photograph has a few glints of one pixel. So few specks are faults only if they are this much higher.
    private const int MostGlints = 8;
    private const double GlintHeights = 4;

    /// <summary>Specks are full stops if thin strokes of their contrast have this many times as many pixels.</summary>
    private const int StrokePixelsPerDot = 30;

    /// <summary>Among faulty pixels, a speck with this halo is a star or a highlight after all.</summary>
    private const double ClearHalo = 0.25;

    /// <summary>A speck among stars is faulty if its halo is this many standard errors under the faintest star's.</summary>
    private const double HaloErrors = 2;

    /// <summary>The standard error of a halo is the noise's, over the root of its four pixels.</summary>
    private const double HaloErrorFraction = 0.5;

    public static IEnumerable<int> Find(Plane plane, SpeckScale scale)
    {
        List<Speck> specks = Specks(plane, scale);
        if (specks.Count == 0 || Speck.AreOnGrid(specks) || AreAmongStrokes(plane.Values, specks))
            return [];

        bool amongStars = Speck.AreStars(specks);
        bool IsFaulty(Speck speck)
        {
            if (specks.Count <= MostGlints && Math.Abs(speck.Height) < GlintHeights * scale.FaintestHeight)
                return false;
            double haloError = HaloErrorFraction * scale.Noise / Math.Abs(speck.Height);
            return amongStars ? speck.Halo + HaloErrors * haloError < Speck.FaintestHalo : speck.Halo < ClearHalo;
        }

        return specks.Where(speck => !speck.IsOnFlat && IsFaulty(speck)).Select(speck => speck.Pixel);
    }

    [MethodImpl(Simd.Hot)]
    private static List<Speck> Specks(Plane plane, SpeckScale scale)
    {
        List<Speck> specks = [];
        Span<float> buffer = stackalloc float[Area];
        float[] values = plane.Values;
        double leastHeight = Math.Max(scale.FaintestHeight, Deviations * scale.Noise);
        double leastGap = leastHeight / 2;
        int column = -1;
        for (int pixel = 0; pixel < values.Length; pixel++)
        {
            column = column + 1 == plane.Width ? 0 : column + 1;

            // Nearly every pixel is close to the one before it.
            bool isClose = column > 0 && Math.Abs(values[pixel] - values[pixel - 1]) < leastGap;
            if (isClose || !StandsAlone(values[pixel], plane.Around(pixel, radius: 1, buffer), leastGap))
                continue;

            Span<float> background = plane.Around(pixel, Radius, buffer);
            Speck speck = plane.SpeckAt(pixel, background);

            // One more faulty pixel may lie in the background.
            double variation = TensorPrimitives.StdDev<float>(background[1..^1]);
            if (Math.Abs(speck.Height) > Math.Max(leastHeight, Deviations * variation))
                specks.Add(speck);
        }

        return specks;
    }

    private static bool AreAmongStrokes(float[] values, List<Speck> specks)
    {
        double leastContrast = specks.Select(speck => Math.Abs(speck.Height)).Median() / 2;
        int thin = 0;
        for (int i = 1; i < values.Length - 1; i++)
        {
            float before = values[i] - values[i - 1];
            float after = values[i] - values[i + 1];
            bool isThin = Math.Min(before, after) > leastContrast || Math.Max(before, after) < -leastContrast;
            thin += isThin ? 1 : 0;
        }

        return thin > StrokePixelsPerDot * specks.Count;
    }

    /// <summary>A pixel of a line, or of a larger dot, has a neighbour like itself.</summary>
    private static bool StandsAlone(float value, ReadOnlySpan<float> neighbours, double leastGap)
    {
        const int CornerNeighbours = 3;
        if (!float.IsFinite(value) || neighbours.Length < CornerNeighbours)
            return false;
        return value - TensorPrimitives.Max(neighbours) > leastGap
            || TensorPrimitives.Min(neighbours) - value > leastGap;
    }
}
