namespace Microsoft.ML.Gscad.Series;

/// <summary>Missing samples. In a series, an infinity is one too.</summary>
internal static class MissingSamples
{
    /// <summary>Turns infinities into NaN.</summary>
    public static void Mark(Span<float> samples)
    {
        if (!TensorPrimitives.IsInfinityAny<float>(samples))
            return;
        samples.Replace(float.PositiveInfinity, float.NaN);
        samples.Replace(float.NegativeInfinity, float.NaN);
    }

    /// <summary>Without the missing values at either end, which often only pad a series to a common length.</summary>
    public static Span<float> Trimmed(Span<float> samples)
    {
        Mark(samples);
        return samples.Trim(float.NaN);
    }

    /// <summary>Interpolates each run of NaN linearly, and repeats the nearest level at either end. With no sample at all, they stay.</summary>
    /// <param name="samples">Never infinite.</param>
    /// <param name="widestAnchor">Each end of a line is the mean of as many samples as the run has, up to this.</param>
    public static void Bridge(Span<float> samples, int widestAnchor = 1)
    {
        int first = TensorPrimitives.IsNaNAny<float>(samples) ? samples.IndexOf(float.NaN) : -1;
        while (first >= 0)
        {
            int found = samples[first..].IndexOfAnyExcept(float.NaN);
            int end = found < 0 ? samples.Length : first + found;
            int width = Math.Min(end - first, widestAnchor);
            Anchor? before = Anchor.Of(samples, Math.Max(first - width, 0), first);
            Anchor? after = Anchor.Of(samples, end, Math.Min(end + width, samples.Length));
            if ((before ?? after) is not Anchor from)
                return;

            double slope =
                before is not null && after is Anchor to ? (to.Value - from.Value) / (to.Time - from.Time) : 0;
            for (int time = first; time < end; time++)
                samples[time] = (float)(from.Value + slope * (time - from.Time));
            int next = samples[end..].IndexOf(float.NaN);
            first = next < 0 ? -1 : end + next;
        }
    }

    public static float[] Bridged(float[] samples)
    {
        float[] bridged = [.. samples];
        Bridge(bridged);
        return bridged;
    }

    /// <summary>The mean time and value of the samples in a range.</summary>
    private readonly record struct Anchor(double Time, double Value)
    {
        public static Anchor? Of(ReadOnlySpan<float> samples, int first, int end)
        {
            double times = 0;
            double values = 0;
            int count = 0;
            for (int time = first; time < end; time++)
            {
                if (float.IsNaN(samples[time]))
                    continue;
                times += time;
                values += samples[time];
                count++;
            }

            return count > 0 ? new Anchor(times / count, values / count) : null;
        }
    }
}
