using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Seeded stand-ins for the kinds of real data that are not truly sparse.</summary>
internal static class GeneratedRows
{
    /// <summary>Smooth Gaussian curves: cosines whose strength falls with a power of their frequency.</summary>
    public static float[] Curves(int rows, int length, double decay, int seed)
    {
        var random = new SeededRandom(seed);
        float[] values = new float[rows * length];
        for (int row = 0; row < rows; row++)
        {
            for (int frequency = 0; frequency < Math.Min(length, 64); frequency++)
            {
                double weight = random.NextGaussian() * Math.Pow(frequency + 1, -decay);
                for (int i = 0; i < length; i++)
                    values[row * length + i] += (float)(weight * Math.Cos(Math.PI * frequency * (i + 0.5) / length));
            }
        }

        return values;
    }

    /// <summary>A curve with one sharp beat at a random place, as in an ECG.</summary>
    public static float[] Beats(int rows, int length, int seed)
    {
        var random = new SeededRandom(~seed);
        float[] values = Curves(rows, length, decay: 2, seed);
        for (int row = 0; row < rows; row++)
        {
            double place = length * random.NextDouble();
            double height = 3 + random.NextDouble();
            for (int i = 0; i < length; i++)
                values[row * length + i] += (float)(height * Math.Exp(-Math.Pow((i - place) / 2, 2)));
        }

        return values;
    }

    public static float[] WithMissing(float[] values, double fraction, int seed)
    {
        var random = new SeededRandom(seed);
        return Array.ConvertAll(values, value => random.NextDouble() < fraction ? float.NaN : value);
    }

    /// <summary>The fall in squared error from the noisy values to the estimate, in dB.</summary>
    public static double Gain(float[] clean, float[] noisy, float[] estimate)
    {
        double Error(float[] values) => clean.Zip(values, (truth, value) => Math.Pow((double)truth - value, 2)).Sum();

        return 10 * Math.Log10(Error(noisy) / Error(estimate));
    }
}
