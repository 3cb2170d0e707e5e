using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Denoises a series whose logger repeats each reading until the next update, from one sample of each reading.</summary>
/// <param name="inner">For the readings.</param>
/// <param name="period">The usual number of samples between updates.</param>
internal sealed class HeldReadings(IChunkDenoiser inner, int period) : IChunkDenoiser
{
    public const int LongestPeriod = 64;

    private const int FewestReadings = 64;

    /// <summary>Nearly all runs of one value must last about the period. Those of rounded readings vary far more.</summary>
    private const double LeastRegularFraction = 0.8;

    /// <summary>Neighbouring readings must be this alike. Otherwise they are the steps of a signal, and not noise on one.</summary>
    private const double LeastCorrelation = 0.3;

    public int Margin { get; } = (inner.Margin + 1) * period;

    /// <summary>The period, or 1 if readings are not repeated.</summary>
    public static int PeriodOf(float[][] stretches)
    {
        (float Value, int Length)[] runs = [.. stretches.SelectMany(Runs)];
        if (runs.Length < FewestReadings)
            return 1;

        int period = (int)runs.Select(run => (double)run.Length).Median();
        bool isRegular =
            runs.Count(run => run.Length > 1 && Math.Abs(run.Length - period) <= 1 + period / 4)
            >= LeastRegularFraction * runs.Length;
        double[] readings = Array.ConvertAll(runs, run => (double)run.Value);
        bool areReadings =
            readings.Distinct().Count() >= FewestReadings / 2
            && Correlation.Pearson(readings[1..], readings[..^1]) > LeastCorrelation;
        return isRegular && areReadings && period <= LongestPeriod ? period : 1;
    }

    /// <summary>The first sample in each period that is not missing.</summary>
    public static float[] Thinned(ReadOnlySpan<float> samples, int period)
    {
        float[] readings = new float[(samples.Length + period - 1) / period];
        Array.Fill(readings, float.NaN);
        for (int time = samples.Length - 1; time >= 0; time--)
        {
            if (float.IsFinite(samples[time]))
                readings[time / period] = samples[time];
        }

        return readings;
    }

    public void Denoise(ReadOnlySpan<float> series, int first, Span<float> destination, long skipped = 0)
    {
        int origin = Math.Max(first - Margin, 0);
        origin += origin + skipped > 0 ? (int)((period - (skipped + origin) % period) % period) : 0;
        float[] readings = Thinned(
            series[origin..Math.Min(first + destination.Length + Margin, series.Length)],
            period
        );
        int firstReading = (first - origin) / period;
        float[] denoised = new float[Math.Min((destination.Length - 1) / period + 3, readings.Length - firstReading)];
        inner.Denoise(readings, firstReading, denoised, (skipped + origin) / period);

        for (int i = 0; i < destination.Length; i++)
        {
            (int before, int phase) = Math.DivRem(first + i - origin, period);
            int after = Math.Min(before + 1, firstReading + denoised.Length - 1);
            float toward =
                series[first + i] == readings[before] ? 0
                : series[first + i] == readings[after] ? 1
                : (float)phase / period;
            destination[i] =
                toward == 0
                    ? denoised[before - firstReading]
                    : float.Lerp(denoised[before - firstReading], denoised[after - firstReading], toward);
            if (float.IsNaN(destination[i]) && float.IsFinite(series[first + i]))
                destination[i] = series[first + i];
        }
    }

    /// <summary>Each value that is not missing, and how many times it comes in a row. Missing values between its repeats count.</summary>
    public static IEnumerable<(float Value, int Length)> Runs(float[] samples)
    {
        (int start, int last) = (-1, -1);
        foreach (int time in Enumerable.Range(0, samples.Length).Where(time => float.IsFinite(samples[time])))
        {
            if (start >= 0 && samples[time] != samples[start])
                yield return (samples[start], last - start + 1);
            (start, last) = (start >= 0 && samples[time] == samples[start] ? start : time, time);
        }

        if (start >= 0)
            yield return (samples[start], last - start + 1);
    }
}
