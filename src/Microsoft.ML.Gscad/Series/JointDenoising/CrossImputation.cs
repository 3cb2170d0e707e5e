using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Imputes a channel from the others. What they predict is shifted to meet the channel at both ends of a run of missing values, and the
/// estimate from time alone then moves toward it as far as hidden values showed that it should.
/// </summary>
/// <param name="Scales">For each channel.</param>
/// <param name="Relations">Between the channels' changes.</param>
/// <param name="AnchorWidths">For each channel, how many samples at each end decide the shift.</param>
/// <param name="Weights">For each channel and each length in <see cref="RunLengths"/>, how far the estimate moves.</param>
internal sealed record CrossImputation(
    ChannelScale[] Scales,
    ChannelRelations Relations,
    int[] AnchorWidths,
    float[][] Weights
)
{
    public const int WidestAnchor = 64;

    /// <summary>A run of missing values takes the weight of the nearest of these lengths.</summary>
    public static int[] RunLengths { get; } = [1, 6, 36];

    public static CrossImputation Read(RecordReader reader, int count)
    {
        var model = new CrossImputation(
            reader.ReadArray<ChannelScale>(),
            ChannelRelations.Read(reader, count),
            reader.ReadArray<int>(),
            reader.ReadList(reader.ReadArray<float>)
        );
        reader.Check(
            model.Scales.Length == count && model.AnchorWidths.Length == count && model.Weights.Length == count,
            "its weights do not fit its channels"
        );
        reader.Check(
            model.AnchorWidths.All(width => width is >= 1 and <= WidestAnchor)
                && model.Weights.All(weights => weights.Length == RunLengths.Length),
            "a weight is not valid"
        );
        return model;
    }

    public static int KindOfRun(int length) =>
        Enumerable.Range(0, RunLengths.Length).MinBy(kind => Math.Abs(Math.Log((double)length / RunLengths[kind])));

    public static IEnumerable<(int First, int End)> MissingRuns(float[] samples)
    {
        for (int first = 0; first < samples.Length; first++)
        {
            int end = first;
            while (end < samples.Length && float.IsNaN(samples[end]))
                end++;
            if (end > first)
                yield return (first, end);
            first = end;
        }
    }

    /// <summary>The others' prediction for a run, shifted by a line between the channel's mean difference from it on each side.</summary>
    public static float[] Anchored(float[] samples, float[] predicted, (int First, int End) run, int width)
    {
        double Shift(int from, int step)
        {
            (double sum, int count) = (0, 0);
            for (
                int time = from;
                (uint)time < samples.Length && count < width && Math.Abs(time - from) < 2 * width;
                time += step
            )
                (sum, count) = float.IsNaN(samples[time])
                    ? (sum, count)
                    : (sum + samples[time] - predicted[time], count + 1);
            return sum / count;
        }

        (double before, double after) = (Shift(run.First - 1, -1), Shift(run.End, 1));
        before = double.IsNaN(before)
            ? double.IsNaN(after)
                ? 0
                : after
            : before;
        after = double.IsNaN(after) ? before : after;
        int length = run.End - run.First;
        return
        [
            .. Enumerable
                .Range(0, length)
                .Select(i =>
                    (float)(
                        predicted[run.First + i]
                        + double.Lerp(before, after, (i + width / 2.0 + 0.5) / (length + width))
                    )
                ),
        ];
    }

    public void Write(RecordWriter writer)
    {
        Relations.Write(writer.WriteArray<ChannelScale>(Scales));
        writer.WriteArray<int>(AnchorWidths).WriteList(Weights, weights => writer.WriteArray<float>(weights));
    }

    /// <summary>For each channel and time, what the other channels predict, and the fraction of the variance that this leaves.</summary>
    [MethodImpl(Simd.Hot)]
    public (float[][] Means, float[][] Variances) Predict(float[][] channels)
    {
        var predictor = new ChannelPredictor(Relations);
        float[][] means = Array.ConvertAll(channels, samples => new float[samples.Length]);
        float[][] variances = Array.ConvertAll(channels, samples => new float[samples.Length]);
        float[] row = new float[channels.Length];
        for (int time = 0; time < channels[0].Length; time++)
        {
            for (int channel = 0; channel < row.Length; channel++)
                row[channel] = Scales[channel].Apply(channels[channel][time]);
            predictor.Load(row);
            for (int channel = 0; channel < row.Length; channel++)
            {
                (double mean, double variance) = predictor.Predict(channel);
                (means[channel][time], variances[channel][time]) = (
                    (float)(Scales[channel].Centre + Scales[channel].Spread * mean),
                    (float)variance
                );
            }
        }

        return (means, variances);
    }

    /// <param name="channels">NaN is a missing value.</param>
    /// <param name="estimates">From time alone. Those of the missing values are improved in place.</param>
    public void Apply(float[][] channels, float[][] estimates)
    {
        int[] helped =
        [
            .. Enumerable
                .Range(0, channels.Length)
                .Where(channel => Weights[channel].Any(weight => weight > 0) && channels[channel].Contains(float.NaN)),
        ];
        if (helped.Length == 0)
            return;

        (float[][] means, float[][] variances) = Predict(channels);
        var alone = new ChannelPredictor(Relations);
        alone.Load([.. channels.Select(_ => float.NaN)]);
        foreach (int channel in helped)
        {
            // Where the channels that help are missing too, the prediction is only a mean.
            (double leastVariance, double mostVariance) = (
                1 / Relations.Precision[channel * (channels.Length + 1)],
                alone.Predict(channel).Variance
            );
            double Helpfulness(int time) =>
                Math.Clamp((mostVariance - variances[channel][time]) / (mostVariance - leastVariance), 0, 1);

            float[] informed =
            [
                .. channels[channel].Select((sample, time) => Helpfulness(time) > 0.5 ? sample : float.NaN),
            ];
            foreach ((int first, int end) in MissingRuns(channels[channel]))
            {
                float[] anchored = Anchored(informed, means[channel], (first, end), AnchorWidths[channel]);
                float weight = Weights[channel][KindOfRun(end - first)];
                for (int time = first; time < end; time++)
                {
                    ref float estimate = ref estimates[channel][time];
                    if (Helpfulness(time) > 0.5 && float.IsFinite(anchored[time - first]))
                        estimate = float.IsNaN(estimate)
                            ? anchored[time - first]
                            : float.Lerp(estimate, anchored[time - first], weight * (float)Helpfulness(time));
                }
            }
        }
    }
}
