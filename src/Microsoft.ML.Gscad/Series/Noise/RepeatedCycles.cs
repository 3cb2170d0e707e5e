using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Bounds white noise by the difference between one cycle and the next, whatever shape a cycle has.</summary>
internal static class RepeatedCycles
{
    private const int LongestPeriod = 1024;
    private const int MostDifferences = 2048;
    private const int FewestDifferences = 10;

    /// <summary>A difference this many standard deviations from zero is a step or a spike.</summary>
    private const double OutlierDeviations = 4;

    /// <summary>The lowest of many bounds is lucky. Its relative error is about this, times the logarithm of their number, over the root of the differences.</summary>
    private const double LuckyError = 0.35;

    /// <summary>Any two spikes recur at their own distance, in up to two thirds of the comparisons.</summary>
    private const double LeastRecurringFraction = 0.7;

    /// <summary>The lowest bound on the standard deviation at any period; infinity if the stretches are too short.</summary>
    /// <param name="stretches">NaN is a missing value.</param>
    /// <param name="leastOutlier">A smaller difference is never a step or a spike, although rounded readings can have a median of zero.</param>
    public static double Bound(float[][] stretches, double leastOutlier)
    {
        int[] periods = [.. Periods(stretches)];
        double luck = LuckyError * Math.Log(periods.Length);
        return periods
            .Select(period => Differences(stretches, period))
            .Where(differences => differences.Count >= FewestDifferences)
            .Select(differences => Level(differences, leastOutlier) * (1 + luck / Math.Sqrt(differences.Count)))
            .Append(double.PositiveInfinity)
            .Min();
    }

    /// <summary>Whether the stretches have spikes, and they recur at some period. Then they are the signal.</summary>
    public static bool ExplainSpikes(float[][] stretches, double spikeHeight)
    {
        List<(float[] Samples, int Time)> spikes = [];
        List<int> times = [];
        foreach (float[] samples in stretches)
        {
            IsolatedSpikes.Remove([.. samples], spikeHeight, times);
            spikes.AddRange(times.Select(time => (samples, time)));
        }

        static double Height(float[] samples, int time) =>
            samples[time] - ((double)samples[time - 1] + samples[time + 1]) / 2;
        bool RecurAt(int period)
        {
            bool[] matches =
            [
                .. from spike in spikes.Take(MostDifferences)
                from other in (int[])[spike.Time - period, spike.Time + period]
                where other > 0 && other < spike.Samples.Length - 1
                select Height(spike.Samples, other) / Height(spike.Samples, spike.Time) > 0.5,
            ];
            return matches.Length > 1 && matches.Count(match => match) > LeastRecurringFraction * matches.Length;
        }

        return Periods(stretches).Any(RecurAt);
    }

    private static IEnumerable<int> Periods(float[][] stretches) =>
        Enumerable.Range(2, Math.Clamp(stretches.Max(stretch => stretch.Length) / 2 - 1, 0, LongestPeriod));

    /// <summary>How each change between neighbours differs from the same change a period earlier. Four samples make each, so it is halved.</summary>
    private static List<double> Differences(float[][] stretches, int period)
    {
        List<double> differences = [];

        // A stride with a factor of the period would see only some phases of the cycle.
        int stride = stretches.Sum(stretch => stretch.Length) / MostDifferences + 1;
        while (Euclid.GreatestCommonDivisor(stride, period) > 1)
            stride++;
        foreach (float[] samples in stretches)
        {
            for (int time = period + 1; time < samples.Length; time += stride)
            {
                double change = (double)samples[time] - samples[time - 1];
                double earlierChange = (double)samples[time - period] - samples[time - period - 1];
                if (double.IsFinite(change - earlierChange))
                    differences.Add((change - earlierChange) / 2);
            }
        }

        return differences;
    }

    private static double Level(List<double> differences, double leastOutlier)
    {
        double largest = Math.Max(OutlierDeviations * MedianNoise.Level(differences), leastOutlier);
        return differences.Where(difference => Math.Abs(difference) <= largest).RootMeanSquare();
    }
}
