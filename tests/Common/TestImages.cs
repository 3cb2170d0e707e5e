namespace Microsoft.ML.Gscad.Testing;

/// <summary>Noise and error measures for images whose values run from 0 to 255.</summary>
internal static class TestImages
{
    /// <summary>White Gaussian noise, neither clipped nor rounded.</summary>
    public static FloatImage WithNoise(this FloatImage clean, double noise, int seed = 1) =>
        clean.With(PlantedAtoms.WithNoise(clean.Values(), noise, seed));

    public static FloatImage Map(this FloatImage image, Func<float, float> convert) =>
        image.With(Array.ConvertAll(image.Values(), value => convert(value)));

    public static FloatImage With(this FloatImage shape, float[] values) =>
        new(values, shape.Width, shape.Height, shape.ChannelCount);

    public static float[] Values(this FloatImage image) => [.. image.Channels.SelectMany(channel => channel)];

    /// <summary>The estimate is clipped to the range first.</summary>
    public static double Psnr(this FloatImage estimate, FloatImage clean) =>
        10
        * Math.Log10(
            255.0
                * 255
                / estimate
                    .Values()
                    .Zip(clean.Values(), (actual, expected) => Math.Pow(Math.Clamp(actual, 0, 255) - expected, 2))
                    .Average()
        );

    public static FloatImage WithMissing(this FloatImage image, double fraction, int seed = 1)
    {
        var random = new Numerics.SeededRandom(seed);
        bool[] missing = [.. Enumerable.Range(0, image.PixelCount).Select(_ => random.NextDouble() < fraction)];
        return image.With([.. image.Values().Select((value, i) => missing[i % missing.Length] ? float.NaN : value)]);
    }

    /// <summary>As an 8-bit file would hold it.</summary>
    public static FloatImage Stored(this FloatImage image) =>
        image.Map(value => Math.Clamp(MathF.Round(value), 0, 255));

    public static FloatImage Repaint(this FloatImage gray, Func<int, int, float, double> shade) =>
        gray.With([.. gray.Values().Select((value, i) => (float)shade(i % gray.Width, i / gray.Width, value))]);

    /// <summary>Photon counts, with a mean of <paramref name="peak"/> at white.</summary>
    public static FloatImage Counted(this FloatImage clean, double peak)
    {
        var random = new Random(1);
        return clean.Map(value =>
            value > 0 ? MathNet.Numerics.Distributions.Poisson.Sample(random, value * peak / 255) : 0
        );
    }
}
