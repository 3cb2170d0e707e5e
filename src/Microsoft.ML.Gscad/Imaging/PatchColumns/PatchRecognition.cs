using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>
/// Tells whether rows are patches of images. A patch can lie anywhere in its image, so the mean squared difference of two
/// of its values (the variogram) depends only on their displacement in two dimensions. That is not so for tables or for
/// aligned pictures, and in windows of a series it depends only on the lag. The order of the rows plays no part.
/// </summary>
internal static class PatchRecognition
{
    /// <summary>A smaller square has too few pairs of values to rule out chance.</summary>
    private const int SmallestSide = 4;

    /// <summary>The displacements may leave this fraction of the variogram's variance unexplained, beyond sampling error.</summary>
    private const double MostUnexplainedFraction = 0.1;

    /// <summary>The second dimension must explain at least this fraction, which the lag alone does not.</summary>
    private const double LeastSecondDimensionFraction = 0.02;

    private const double UncappedFraction = 0.9;

    /// <summary>The sampling error is itself uncertain, and may be this many times its expected size.</summary>
    private const double SamplingMargin = 1.25;

    /// <summary>Below this, sampling error could hide that the rows are aligned pictures.</summary>
    private const double LeastExplainedOverSampling = 0.5;

    /// <summary>The second dimension adds about one group of pairs for each pixel, and must explain this many times what those would by chance.</summary>
    private const double ChanceMargin = 3;

    /// <param name="rows">With no missing value.</param>
    /// <param name="shape">The shape to test.</param>
    /// <param name="workers">The threads.</param>
    public static bool ArePatches(RowMatrix rows, PatchShape shape, Workers workers)
    {
        if (shape.Width < SmallestSide)
            return false;

        Pair[] pairs = Variogram(CappedBrightness(rows, shape), shape.Width, workers);
        double total = VarianceWithin(pairs, _ => 0);
        double withinLags = VarianceWithin(pairs, pair => pair.Across + pair.Down * shape.Width);
        double withinDisplacements = VarianceWithin(pairs, pair => (pair.Across, pair.Down));
        double explained = total - withinDisplacements;

        // A mean of n squared Gaussian differences has a relative variance of 2 / n.
        double samplingVariance = 2 * pairs.Average(pair => pair.MeanSquare * pair.MeanSquare) / rows.Rows;
        double chancePerGroup = samplingVariance / pairs.Length;
        double unexplained = Math.Max(withinDisplacements - SamplingMargin * samplingVariance, 0);
        double bySecondDimension = withinLags - withinDisplacements - ChanceMargin * shape.PixelCount * chancePerGroup;
        bool isStationary = unexplained < MostUnexplainedFraction * explained;
        bool isTwoDimensional = bySecondDimension > Math.Max(unexplained, LeastSecondDimensionFraction * explained);
        bool standsOutOfNoise = explained > LeastExplainedOverSampling * samplingVariance;
        return standsOutOfNoise && isStationary && isTwoDimensional;
    }

    /// <summary>Each row is centred, and the norms of the strongest are capped, so that a few edges do not decide the test.</summary>
    private static RowMatrix CappedBrightness(RowMatrix rows, PatchShape shape)
    {
        var brightness = new RowMatrix(rows.Rows, shape.PixelCount);
        double[] norms = new double[rows.Rows];
        for (int row = 0; row < rows.Rows; row++)
        {
            Span<float> pixels = brightness.Row(row);
            for (int channel = 0; channel < shape.ChannelCount; channel++)
                TensorPrimitives.Add(pixels, rows.Row(row).Slice(channel * pixels.Length, pixels.Length), pixels);
            Vectors.Centre(pixels, pixels);
            double norm = Vectors.Normalize(pixels);
            norms[row] = norm;
        }

        double largestNorm = norms.Quantile(UncappedFraction);
        for (int row = 0; row < rows.Rows; row++)
            TensorPrimitives.Multiply(
                brightness.Row(row),
                largestNorm > 0 ? (float)Math.Min(norms[row] / largestNorm, 1) : 0,
                brightness.Row(row)
            );
        return brightness;
    }

    private static Pair[] Variogram(RowMatrix rows, int side, Workers workers)
    {
        int length = rows.Columns;
        double[] products = rows.ColumnProducts(workers);
        List<Pair> pairs = [];
        for (int first = 0; first < length; first++)
        {
            for (int second = first + 1; second < length; second++)
            {
                double squares = products[first * length + first] + products[second * length + second];
                double meanSquare = (squares - 2 * products[first * length + second]) / rows.Rows;
                pairs.Add(new Pair(second % side - first % side, second / side - first / side, meanSquare));
            }
        }

        return [.. pairs];
    }

    private static double VarianceWithin<TKey>(Pair[] pairs, Func<Pair, TKey> groupOf)
    {
        static double SquaredDeviations(IEnumerable<double> values)
        {
            double mean = values.Average();
            return values.Sum(value => (value - mean) * (value - mean));
        }

        return pairs.GroupBy(groupOf, pair => pair.MeanSquare).Sum(SquaredDeviations) / pairs.Length;
    }

    private sealed record Pair(int Across, int Down, double MeanSquare);
}
