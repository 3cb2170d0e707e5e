namespace Microsoft.ML.Gscad.Series;

/// <summary>Recognises a series that only repeats one cycle. An autoregression predicts that, so it would pass for background.</summary>
internal static class PureCycle
{
    private const int MostSamples = 8192;
    private const int LongestPeriod = 512;

    /// <summary>The series must still match itself after this many cycles, or as many as half of it holds.</summary>
    private const int CheckedCycles = 8;
    private const int FewestCycles = 3;

    /// <summary>As a fraction of the correlation of neighbours, which noise lowers alike.</summary>
    private const double LeastFraction = 0.93;
    private const double LeastCorrelation = 0.3;

    /// <summary>The period in samples; null unless every channel of the longest stretch repeats.</summary>
    public static int? PeriodOf(float[][][] stretches)
    {
        float[][] channels = Array.ConvertAll(stretches.MaxBy(stretch => stretch[0].Length)!, samples =>
            MotifWindows.Detrend(
                samples[..Math.Min(samples.Length, MostSamples)],
                Math.Min(samples.Length, MostSamples)
            )
        );
        int count = channels[0].Length;
        double Correlation(int lag) =>
            channels.Average(samples =>
                TensorPrimitives.CosineSimilarity(samples.AsSpan(lag), samples.AsSpan(0, count - lag))
            );

        double[] correlations =
        [
            .. Enumerable.Range(0, Math.Min(count / FewestCycles, LongestPeriod) + 1).Select(Correlation),
        ];
        int firstNegative = Array.FindIndex(correlations, correlation => correlation < 0);
        if (firstNegative < 2 || !(correlations[1] > LeastCorrelation))
            return null;

        double least = LeastFraction * correlations[1];
        int period = Array.FindIndex(correlations, firstNegative, correlation => correlation > least);
        if (period < 0)
            return null;

        while (period + 1 < correlations.Length && correlations[period + 1] > correlations[period])
            period++;
        int cycles = Math.Min(CheckedCycles, count / 2 / period);
        int reach = Math.Max(cycles, period / CheckedCycles);
        return
            Enumerable
                .Range(cycles * period - reach, 2 * reach + 1)
                .Where(lag => lag > 0 && lag < count)
                .Max(Correlation) > least
            ? period
            : null;
    }
}
