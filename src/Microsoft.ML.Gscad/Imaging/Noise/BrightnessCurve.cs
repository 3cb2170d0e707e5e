using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>The noise's relative strength at each brightness: linear in variance between measured points, as photon noise is.</summary>
/// <param name="brightnesses">Increasing, in the first opponent channel; at least two.</param>
/// <param name="levels">The relative standard deviation at each.</param>
internal sealed class BrightnessCurve(float[] brightnesses, float[] levels)
{
    public float Lowest { get; } = levels.Min();

    public float Highest { get; } = levels.Max();

    [MethodImpl(Simd.Hot)]
    public float At(float brightness)
    {
        int upper = 1;
        while (upper < brightnesses.Length - 1 && brightnesses[upper] < brightness)
            upper++;
        float share =
            (brightness - brightnesses[upper - 1])
            / Math.Max(brightnesses[upper] - brightnesses[upper - 1], float.Epsilon);
        float low = levels[upper - 1],
            high = levels[upper];

        // Past the ends the line goes on, but not far.
        float variance = float.Lerp(low * low, high * high, Math.Clamp(share, -1, 2));
        return Math.Clamp(MathF.Sqrt(Math.Max(variance, 0)), 0.7f * Math.Min(low, high), 1.3f * Math.Max(low, high));
    }
}
