using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Prepares columns for matching: each channel gets an even scale, and loses its spikes and its missing values.</summary>
/// <param name="Angles">How columns become channels.</param>
/// <param name="Scales">For each channel.</param>
/// <param name="SpikeHeights">For each channel, in that scale.</param>
internal sealed record MotifSamples(AngleColumns Angles, ChannelScale[] Scales, float[] SpikeHeights)
{
    /// <summary>A channel's scale is that of its changes over this many samples, which drift hardly raises.</summary>
    private const int ChangeLag = 16;

    private const double ScaleQuantile = 0.95;

    public static MotifSamples Measure(float[][][] stretches, AngleColumns angles)
    {
        float[][][] channels = Array.ConvertAll(stretches, angles.ToChannels);
        double[] Changes(int channel, int lag) =>
            [
                .. channels
                    .SelectMany(stretch =>
                        stretch[channel]
                            .Zip(stretch[channel].Skip(lag), (before, after) => Math.Abs((double)after - before))
                    )
                    .Where(double.IsFinite)
                    .DefaultIfEmpty(0),
            ];

        ChannelScale[] scales =
        [
            .. ChannelScale
                .Of(channels)
                .Select(
                    (scale, channel) =>
                        (float)Changes(channel, ChangeLag).Quantile(ScaleQuantile) is float spread
                        && spread > scale.Spread / 1000
                            ? scale with
                            {
                                Spread = spread,
                            }
                            : scale
                ),
        ];
        return new(
            angles,
            scales,
            [
                .. scales.Select(
                    (scale, channel) =>
                        (float)(
                            IsolatedSpikes.NoiseDeviations
                            * MedianNoise.Level(Changes(channel, lag: 1))
                            / Math.Sqrt(2)
                            / scale.Spread
                        )
                ),
            ]
        );
    }

    public static MotifSamples Read(RecordReader reader, int columnCount)
    {
        var samples = new MotifSamples(
            AngleColumns.Read(reader, columnCount),
            reader.ReadArray<ChannelScale>(),
            reader.ReadArray<float>()
        );
        reader.Check(
            samples.Scales.Length == samples.Angles.ChannelCount
                && samples.SpikeHeights.Length == samples.Scales.Length,
            "its scales do not fit its channels"
        );
        return samples;
    }

    public void Write(RecordWriter writer)
    {
        Angles.Write(writer);
        writer.WriteArray<ChannelScale>(Scales).WriteArray<float>(SpikeHeights);
    }

    public float[][] Prepare(float[][] columns) =>
        [
            .. Angles
                .ToChannels(columns)
                .Select(
                    (channel, index) =>
                    {
                        float[] samples = Array.ConvertAll(channel, Scales[index].Apply);
                        MissingSamples.Mark(samples);
                        MissingSamples.Bridge(samples);
                        IsolatedSpikes.Remove(samples, SpikeHeights[index], []);
                        MissingSamples.Bridge(samples);
                        samples.AsSpan().Replace(float.NaN, 0);
                        return samples;
                    }
                ),
        ];
}
