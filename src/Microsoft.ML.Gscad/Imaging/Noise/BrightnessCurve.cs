namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The noise's relative strength at each brightness: linear in variance between measured points, as photon noise is.</summary>
/// <param name="brightnesses">Increasing, in the first opponent channel; at least two.</param>
/// <param name="levels">The relative standard deviation at each.</param>
internal sealed class BrightnessCurve(float[] brightnesses, float[] levels)
{
    /// <summary>Measured levels that differ by less than this factor count as the same.</summary>
    private const double DistinctLevels = 1.3;

    /// <summary>Patches are divided by their relative level, so it is kept away from zero.</summary>
    private const double LowestRelativeLevel = 0.05;

    // Past its ends the line goes on for one more segment, and between these multiples of the last segment's levels.
    private const float LowestExtrapolation = 0.7f;
    private const float HighestExtrapolation = 1.3f;

    public float Lowest { get; } = levels.Min();

    public float Highest { get; } = levels.Max();

    /// <summary>The bands' typical level, and the curve relative to it; no curve if their levels are all alike.</summary>
    public static (double Level, BrightnessCurve? Curve) Fit(
        BrightnessBand[] bands,
        Func<BrightnessBand, double> levelOf
    )
    {
        double typical = BrightnessBand.Median(bands, levelOf);
        double[] measured = WithoutLonePeaks([.. bands.Select(levelOf)]);
        if (measured.Max() <= DistinctLevels * measured.Min())
            return (typical, null);

        float[] bandBrightnesses = Array.ConvertAll(bands, band => band.Brightness);
        float[] relative = Array.ConvertAll(measured, level => (float)Math.Max(level / typical, LowestRelativeLevel));
        return (typical, new BrightnessCurve(bandBrightnesses, relative));
    }

    /// <summary>The same curve, but nowhere above <paramref name="highest"/>.</summary>
    public BrightnessCurve AtMost(float highest) =>
        new(brightnesses, Array.ConvertAll(levels, level => Math.Min(level, highest)));

    /// <summary>Cuts down peaks that are texture: above what a tone curve, photon noise or speckle could give.</summary>
    public BrightnessCurve WithPlausiblePeaks(float highestFromToneCurve)
    {
        int typical = Enumerable.Range(0, levels.Length).MinBy(point => Math.Abs(levels[point] - 1));
        float typicalRise = brightnesses[Math.Max(typical, 1)] - brightnesses[0];
        float Bounded(float brightness, float level)
        {
            float photons = MathF.Sqrt((brightness - brightnesses[0]) / typicalRise);
            float speckle = brightnesses[typical] > 0 ? brightness / brightnesses[typical] : 0;
            return Math.Min(level, float.MaxNumber(photons, Math.Max(speckle, highestFromToneCurve)));
        }

        return new BrightnessCurve(brightnesses, [.. brightnesses.Zip(levels, Bounded)]);
    }

    [MethodImpl(Simd.Hot)]
    public float At(float brightness)
    {
        int upper = 1;
        while (upper < brightnesses.Length - 1 && brightnesses[upper] < brightness)
            upper++;
        int lower = upper - 1;

        float segment = Math.Max(brightnesses[upper] - brightnesses[lower], float.Epsilon);
        float fraction = Math.Clamp((brightness - brightnesses[lower]) / segment, -1, 2);
        float darkLevel = levels[lower];
        float brightLevel = levels[upper];
        float variance = float.Lerp(darkLevel * darkLevel, brightLevel * brightLevel, fraction);

        float level = MathF.Sqrt(Math.Max(variance, 0));
        float least = LowestExtrapolation * Math.Min(darkLevel, brightLevel);
        float most = HighestExtrapolation * Math.Max(darkLevel, brightLevel);
        return Math.Clamp(level, least, most);
    }

    /// <summary>Texture can only raise a band's estimate, so a lone peak is cut down to its neighbours.</summary>
    private static double[] WithoutLonePeaks(double[] measured)
    {
        double[] trimmed = [.. measured];
        for (int i = 1; i < measured.Length - 1; i++)
        {
            double higherNeighbour = Math.Max(measured[i - 1], measured[i + 1]);
            trimmed[i] = Math.Min(measured[i], higherNeighbour);
        }

        return trimmed;
    }
}
