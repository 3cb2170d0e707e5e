using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

internal static class MadeUpTables
{
    /// <summary>Three clusters of correlated columns. The first column is skewed, and the last is a flag that follows the cluster.</summary>
    public static float[] Clustered(int rows, int length, int seed)
    {
        float[] loadings = Gaussian(3 * 3 * length, seed: length);
        var random = new SeededRandom(seed);
        return
        [
            .. Enumerable
                .Range(0, rows)
                .SelectMany(_ =>
                {
                    int cluster = random.Next(3);
                    double[] factors = [2, random.NextGaussian(), random.NextGaussian()];
                    float[] row =
                    [
                        .. Enumerable
                            .Range(0, length)
                            .Select(column =>
                                (float)(
                                    0.3 * random.NextGaussian()
                                    + factors
                                        .Select((factor, k) => factor * loadings[(3 * cluster + k) * length + column])
                                        .Sum()
                                )
                            ),
                    ];
                    row[0] = MathF.Exp(row[0] / 3);
                    row[^1] = cluster == 0 ? 1 : 0;
                    return row;
                }),
        ];
    }

    /// <summary>Two peaks of varying height on a flat background.</summary>
    public static float[] Spectra(int rows, int length, double height, int seed)
    {
        var random = new SeededRandom(seed);
        double Peak(int band, double place) => Math.Exp(-Math.Pow((band - place * length) / (0.06 * length), 2));
        return
        [
            .. Enumerable
                .Range(0, rows)
                .SelectMany(_ =>
                {
                    (double first, double second) = (height * random.NextDouble(), height * random.NextDouble());
                    return Enumerable
                        .Range(0, length)
                        .Select(band => (float)(1 + first * Peak(band, 0.3) + second * Peak(band, 0.65)));
                }),
        ];
    }

    /// <summary>Independent amounts near 500, and a last column that the caller fills.</summary>
    public static float[] Amounts(int rows, Func<int, float> last, int seed) =>
        [.. Gaussian(7 * rows, seed).Select((value, i) => i % 7 == 6 ? last(i / 7) : 500 + 100 * value)];

    public static float[] Column(this float[] table, int column, int length) =>
        [.. table.Where((_, i) => i % length == column)];
}
