namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// The Anscombe transform: a square root, which makes the noise of counts the same at every level. It is scaled to have a slope of 1 at
/// the mean, so that the noise stays in the data's units.
/// </summary>
/// <param name="Offset">Added before the root is taken.</param>
/// <param name="Gain">Multiplies the root.</param>
internal sealed record CountScale(double Offset, double Gain)
{
    /// <summary>Anscombe's (1948) offset, in counts.</summary>
    private const double OffsetInCounts = 3.0 / 8;

    /// <summary>A sample's level is the mean of this many on each side.</summary>
    private const int LevelReach = 4;

    /// <summary>The noise is compared between this fraction of the samples at the lowest levels, and as many at the highest.</summary>
    private const double ComparedFraction = 0.25;

    /// <summary>The root must make the noise more even by this many standard errors.</summary>
    private const double RequiredErrors = 2;

    /// <summary>Over a narrower range of levels a root is a straight line, and only its rounding would seem to even the noise.</summary>
    private const double LeastLevelRatio = 1.1;

    /// <summary>Null unless the values can be counts, and their roots have a more even noise than they do.</summary>
    /// <param name="stretches">NaN is a missing value.</param>
    /// <param name="step">The distance between their levels, or zero if they lie on no grid.</param>
    public static CountScale? Find(float[][] stretches, double step)
    {
        float[] values = [.. stretches.SelectMany(samples => samples).Where(float.IsFinite)];
        double unit = Array.TrueForAll(values, float.IsInteger) ? 1 : step;
        if (unit == 0 || values.Min() < 0 || values.Max() < LeastLevelRatio * values.Min())
            return null;

        double offset = OffsetInCounts * unit;
        var scale = new CountScale(offset, Gain: 2 * Math.Sqrt(values.Average() + offset));
        ArraySegment<float>[] byLevel =
        [
            .. stretches
                .SelectMany(samples =>
                    Enumerable
                        .Range(0, Math.Max(samples.Length - 2 * LevelReach, 0))
                        .Select(start => new ArraySegment<float>(samples, start, 2 * LevelReach + 1))
                )
                .Where(window => window.All(float.IsFinite))
                .OrderBy(window => window.Sum(value => (double)value)),
        ];
        int count = (int)(ComparedFraction * byLevel.Length);
        if (count == 0)
            return null;

        double Unevenness(Func<float, float> map) =>
            Math.Abs(Math.Log(Roughness(byLevel[^count..], map) / Roughness(byLevel[..count], map)));
        bool helps = Unevenness(value => value) - Unevenness(scale.Apply) > RequiredErrors / Math.Sqrt(count);
        return helps ? scale : null;
    }

    /// <summary>A negative value, which a later series may hold, keeps its sign.</summary>
    public float Apply(float count) => (float)Math.CopySign(Gain * Math.Sqrt(Math.Abs(count + Offset)), count + Offset);

    /// <summary>The square of a mean root lacks the roots' variance, which is added back. Near zero that variance is smaller.</summary>
    /// <param name="root">A denoised value.</param>
    /// <param name="noise">The standard deviation that was removed from it.</param>
    public float Undo(float root, double noise)
    {
        double count = Math.CopySign(Math.Pow(root / Gain, 2), root) - Offset;
        return (float)(count + Math.Clamp(count / 2, 0, Math.Pow(noise / Gain, 2)));
    }

    /// <summary>The mean magnitude of the second difference in the windows' middles; never zero.</summary>
    private static double Roughness(ArraySegment<float>[] windows, Func<float, float> map)
    {
        double Curvature(ArraySegment<float> window) =>
            map(window[LevelReach - 1]) - 2.0 * map(window[LevelReach]) + map(window[LevelReach + 1]);
        return Math.Max(windows.Average(window => Math.Abs(Curvature(window))), float.Epsilon);
    }
}
