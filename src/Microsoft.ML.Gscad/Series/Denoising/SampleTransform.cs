using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>What is done to samples before their windows are learned or denoised, so that only even noise is left on them.</summary>
/// <param name="Counts">Null unless they are counts.</param>
/// <param name="SpikeHeight">The least height of a spike, after that scale. Spikes are set aside, and put back as they were.</param>
internal sealed record SampleTransform(CountScale? Counts, double SpikeHeight)
{
    /// <summary>That of a model from before format 3.</summary>
    public static SampleTransform None { get; } = new(Counts: null, SpikeHeight: double.MaxValue);

    public static SampleTransform Read(RecordReader reader)
    {
        CountScale? counts = reader.ReadFlag() ? new(Offset: reader.Read<double>(), Gain: reader.Read<double>()) : null;
        var transform = new SampleTransform(counts, SpikeHeight: reader.Read<double>());
        Require.Above(counts?.Offset, 0);
        Require.Above(counts?.Gain, 0);
        Require.AtLeast(transform.SpikeHeight, 0);
        return transform;
    }

    public RecordWriter Write(RecordWriter writer) =>
        writer.WriteOptional(Counts, counts => writer.Write(counts.Offset).Write(counts.Gain)).Write(SpikeHeight);

    /// <param name="samples">Changed in place. NaN is a missing value.</param>
    /// <param name="spikes">Receives the places of the spikes.</param>
    public void Apply(Span<float> samples, List<int> spikes)
    {
        if (Counts is not null)
        {
            foreach (ref float sample in samples)
                sample = Counts.Apply(sample);
        }

        IsolatedSpikes.Remove(samples, SpikeHeight, spikes);
    }

    public float[][] AppliedTo(float[][] stretches) => Array.ConvertAll(stretches, stretch =>
        {
            float[] copy = [.. stretch];
            Apply(copy, spikes: []);
            return copy;
        });
}
