namespace Microsoft.ML.Gscad.Numerics;

/// <summary>The orthonormal DCT-II, under which white noise stays white.</summary>
internal static class Dct
{
    /// <summary>One wave's value at one of <paramref name="length"/> positions.</summary>
    public static float Entry(int frequency, int position, int length)
    {
        double scale = Math.Sqrt((frequency == 0 ? 1.0 : 2.0) / length);
        double angle = Math.PI * (position + 0.5) * frequency / length;
        return (float)(scale * Math.Cos(angle));
    }
}
