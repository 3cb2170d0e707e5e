namespace Microsoft.ML.Gscad.Series;

/// <summary>Puts a channel at a scale of about 1, whatever a few wild samples do.</summary>
internal readonly record struct ChannelScale(float Centre, float Spread)
{
    private const double TailFraction = 0.02;

    public static ChannelScale[] Of(float[][][] stretches) =>
        [
            .. Enumerable
                .Range(0, stretches[0].Length)
                .Select(channel => Of([.. stretches.SelectMany(stretch => stretch[channel]).Where(float.IsFinite)])),
        ];

    public float Apply(float value) => (value - Centre) / Spread;

    private static ChannelScale Of(float[] values)
    {
        if (values.Length == 0)
            return new(0, 1);

        Array.Sort(values);
        int tail = (int)(TailFraction * values.Length);
        float[] spreads =
        [
            values[^(tail + 1)] / 4 - values[tail] / 4,
            values[^1] / 4 - values[0] / 4,
            Math.Abs(values[0]),
            1,
        ];
        return new(values[values.Length / 2], spreads.First(float.IsNormal));
    }
}
