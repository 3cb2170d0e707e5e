namespace Microsoft.ML.Gscad.Series;

/// <summary>The slow drift under a series: a running mean over a few windows. It passes through denoising as it is.</summary>
internal static class Baseline
{
    private const int ReachInWindows = 2;

    /// <summary>How far the mean reads to either side.</summary>
    public static int Reach(int windowLength) => ReachInWindows * windowLength;

    /// <summary>Takes the baseline out of the samples, in place.</summary>
    /// <param name="samples">NaN where a value is missing, and never infinite.</param>
    /// <param name="windowLength">Sets how slow the drift is.</param>
    /// <param name="baseline">Receives what was taken out.</param>
    /// <param name="scratch">As long as the samples.</param>
    public static void Remove(Span<float> samples, int windowLength, Span<float> baseline, Span<float> scratch)
    {
        // A mean of only the samples that are there would jitter on a slope.
        samples.CopyTo(scratch);
        MissingSamples.Bridge(scratch, widestAnchor: windowLength);

        int reach = Reach(windowLength);
        double sum = 0;
        int first = 0;
        int end = 0;
        for (int time = 0; time < samples.Length; time++)
        {
            // Starting afresh now and then drops the rounding that a huge sample left in the sum.
            if (time % reach == 0)
                (sum, end) = (0, first);
            while (end < Math.Min(time + reach + 1, samples.Length))
                sum += scratch[end++];
            while (first < time - reach)
                sum -= scratch[first++];
            baseline[time] = (float)(sum / (end - first));
        }

        TensorPrimitives.Subtract(samples, baseline, samples);
    }

    /// <summary>A copy of the stretch without its baseline.</summary>
    public static float[] Without(float[] stretch, int windowLength)
    {
        float[] detail = [.. stretch];
        Remove(detail, windowLength, baseline: new float[detail.Length], scratch: new float[detail.Length]);
        return detail;
    }
}
