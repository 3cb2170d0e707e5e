using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Bounds white noise by predicting each sample from those on both sides, by least squares. No prediction can follow the noise, but a
/// good one cancels tones at any frequency, which differences cannot.
/// </summary>
internal static class NeighbourPrediction
{
    private const int MostSamples = 4096;

    /// <summary>A fit with fewer samples for each weight follows the noise.</summary>
    private const int SamplesPerWeight = 6;

    /// <summary>The robust fit is repeated this often, each time with less weight on the samples that the last one missed.</summary>
    private const int Reweightings = 6;
    private const int ManyRows = 500;

    /// <summary>A robust fit to few samples is often lucky, so its bound is raised by this factor.</summary>
    private const double RobustMargin = 1.5;

    private static readonly int[] Reaches = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];

    /// <summary>The lowest bound on the standard deviation; infinity if the stretches are too short for any.</summary>
    /// <param name="stretches">NaN is a missing value.</param>
    /// <param name="largestResidual">Larger residuals count as this much.</param>
    public static double Bound(float[][] stretches, double largestResidual = double.PositiveInfinity) =>
        Lowest(stretches, rows =>
        {
            double[] weights = Fit(rows);
            double residual = Residuals(rows, weights).Select(size => Math.Min(size, largestResidual)).RootMeanSquare();
            return residual / NoiseGain(weights, rows.Length);
        });

    /// <summary>The same from the median residual, which a few steps and spikes do not raise.</summary>
    public static double RobustBound(float[][] stretches) => Lowest(stretches, rows =>
        {
            // In a short series, one step misleads the first fit for good, so each third gets a start of its own.
            double[][][] starts = rows.Length < ManyRows ? [rows, .. rows.Chunk((rows.Length + 2) / 3)] : [rows];
            return RobustMargin * starts.Min(start => RobustBound(rows, Fit(start)));
        });

    private static double RobustBound(double[][] rows, double[] weights)
    {
        for (int iteration = 0; iteration < Reweightings; iteration++)
        {
            double[] residuals = Residuals(rows, weights);
            double typical = Math.Max(MedianNoise.Level(residuals), float.Epsilon);
            weights = Fit(
                rows,
                Array.ConvertAll(residuals, residual => 1 / (1 + residual * residual / (4 * typical * typical)))
            );
        }

        return MedianNoise.Level(Residuals(rows, weights)) / NoiseGain(weights, rows.Length);
    }

    private static double Lowest(float[][] stretches, Func<double[][], double> bound) =>
        Reaches
            .Select(reach => Curvatures(stretches, reach))
            .Where(rows => rows.Length > 0 && rows.Length >= SamplesPerWeight * (rows[0].Length + 1))
            .Select(bound)
            .Append(double.PositiveInfinity)
            .Min();

    private static double[] Residuals(double[][] rows, double[] weights) =>
        Array.ConvertAll(rows, row => Math.Abs(Vectors.Dot<double>(row, weights)));

    /// <summary>The residuals' standard deviation if the series were white noise with one of 1.</summary>
    private static double NoiseGain(double[] weights, int rowCount)
    {
        // Rows share their samples, so each fitted weight takes about two degrees of freedom.
        double freeFraction = 1 - 2.0 * (weights.Length - 1) / rowCount;
        return Math.Sqrt((1 + Vectors.Dot<double>(weights, weights) / 2) * freeFraction);
    }

    /// <summary>For each sample, how far it is from the mean of its two neighbours at each distance. None of them sees a level or a slope.</summary>
    private static double[][] Curvatures(float[][] stretches, int reach)
    {
        int[] counts = Array.ConvertAll(stretches, stretch => Math.Max(stretch.Length - 2 * reach, 0));
        List<double[]> rows = [];
        foreach ((int stretch, int start) in WindowPositions.InOrder(counts, MostSamples, seed: 0))
        {
            ReadOnlySpan<float> window = stretches[stretch].AsSpan(start, 2 * reach + 1);
            if (window.Contains(float.NaN))
                continue;
            double[] row = new double[reach];
            for (int distance = 1; distance <= reach; distance++)
                row[distance - 1] = window[reach] - ((double)window[reach - distance] + window[reach + distance]) / 2;
            rows.Add(row);
        }

        return [.. rows];
    }

    /// <summary>The weights, summing to 1, that leave the least residual.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] Fit(double[][] rows, double[]? rowScales = null)
    {
        // A clean signal leaves the system singular.
        const double Ridge = 1e-9;

        int count = rows[0].Length;
        double[] products = new double[count * count];
        for (int index = 0; index < rows.Length; index++)
        {
            (double[] row, double scale) = (rows[index], rowScales?[index] ?? 1);
            for (int i = 0; i < count; i++)
                Vectors.AddScaled<double>(
                    row.AsSpan(0, i + 1),
                    scale * scale * row[i],
                    products.AsSpan(i * count, i + 1)
                );
        }

        double[] weights = [.. Enumerable.Repeat(1.0, count)];
        double largest = products.Max();
        if (largest == 0)
            return weights;
        for (int i = 0; i < products.Length; i++)
            products[i] = products[i] / largest + (i % (count + 1) == 0 ? Ridge : 0);
        CholeskySolver.Solve(products, count, weights, Workers.Single);
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }
}
