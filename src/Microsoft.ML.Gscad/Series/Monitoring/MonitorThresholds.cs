namespace Microsoft.ML.Gscad.Series;

/// <summary>Real residuals have heavier tails than a Gaussian's, so the thresholds are checked on the training series.</summary>
internal static class MonitorThresholds
{
    /// <summary>The training series may hold this many true faults of each channel, and one more for each so many samples.</summary>
    private const int FewestFaults = 4;
    private const int SamplesPerFault = 1000;

    private const int BisectionSteps = 8;

    /// <summary>A given fraction of alarms may move the thresholds by up to e to this power, either way.</summary>
    private const double LargestLogFactor = 4;

    public static int FaultsAllowed(int sampleCount) => FewestFaults + sampleCount / SamplesPerFault;

    /// <summary>Raises each threshold until the series has no more alarms than it may have faults. A long alarm counts once.</summary>
    public static MonitorModel AboveUsualAlarms(MonitorModel model, float[][][] stretches)
    {
        List<float>[] peaks =
        [
            .. Enumerable.Range(0, ChannelNorms.TestCount * model.Channels.Length).Select(_ => new List<float>()),
        ];
        foreach (float[][] stretch in stretches)
        {
            int[] lastAlarms = [.. peaks.Select(_ => int.MinValue)];
            var watcher = new SeriesWatcher(model);
            foreach ((int time, SampleVerdict verdict) in Watch(watcher, stretch).Index())
            {
                for (int test = 0; verdict.IsAnomaly && test < peaks.Length; test++)
                {
                    // A fault also disturbs the channels that are predicted from its own.
                    if (
                        watcher.Ratios[test] <= 1
                        || model.Angles.ColumnOfChannel[test / ChannelNorms.TestCount] != verdict.Column
                    )
                        continue;

                    if (time > lastAlarms[test] + EventFinder.LongestPause)
                        peaks[test].Add(0);
                    (peaks[test][^1], lastAlarms[test]) = (Math.Max(peaks[test][^1], watcher.Ratios[test]), time);
                }
            }
        }

        int allowed = FaultsAllowed(stretches.Sum(stretch => stretch[0].Length));
        return Scaled(model, test => peaks[test].OrderDescending().Skip(allowed).FirstOrDefault(1));
    }

    /// <summary>Moves all the thresholds together, until that fraction of the samples is flagged.</summary>
    public static MonitorModel FlaggingFraction(MonitorModel model, float[][][] stretches, double fraction)
    {
        (double low, double high) = (-LargestLogFactor, LargestLogFactor);
        for (int step = 0; step < BisectionSteps; step++)
        {
            double middle = (low + high) / 2;
            MonitorModel moved = Scaled(model, _ => (float)Math.Exp(middle));
            double flagged = stretches
                .SelectMany(stretch => Watch(new SeriesWatcher(moved), stretch))
                .Average(verdict => verdict.IsAnomaly ? 1 : 0);
            (low, high) = flagged > fraction ? (middle, high) : (low, middle);
        }

        return Scaled(model, _ => (float)Math.Exp(high));
    }

    private static IEnumerable<SampleVerdict> Watch(SeriesWatcher watcher, float[][] columns)
    {
        float[] row = new float[columns.Length];
        for (int time = 0; time < columns[0].Length; time++)
        {
            for (int column = 0; column < row.Length; column++)
                row[column] = columns[column][time];
            yield return watcher.Push(row);
        }
    }

    private static MonitorModel Scaled(MonitorModel model, Func<int, float> factorOfTest)
    {
        ResidualTest Moved(ResidualTest test, int index) =>
            test with
            {
                Threshold = Math.Min(test.Threshold * factorOfTest(index), float.MaxValue / 2),
            };
        return model with
        {
            Channels =
            [
                .. model.Channels.Select(
                    (norms, channel) =>
                        norms with
                        {
                            Tests =
                            [
                                .. norms.Tests.Select(
                                    (test, place) => Moved(test, ChannelNorms.TestCount * channel + place)
                                ),
                            ],
                        }
                ),
            ],
        };
    }
}
