using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// The series as coloured noise. A random walk has many windows of one broad shape, but each sample is as expected given those before it.
/// So the evidence for a motif is measured on what a short autoregression leaves.
/// </summary>
/// <param name="Filters">For each channel, the weights that turn its last samples into white noise with a variance of 1, oldest first.</param>
/// <param name="Step">This many samples are averaged first, so that occurrences need not align to the sample.</param>
internal sealed record Background(float[][] Filters, int Step)
{
    private const int LongestMemory = 4;
    private const int StepsPerBlock = 12;
    private const int FewestBlocks = 32;
    private const double QuietFraction = 0.25;

    /// <summary>For stationary noise, the quiet blocks' autoregression has seldom this many times the squared error of the whole series' own.</summary>
    private const double ClearErrorRatio = 2;

    /// <summary>The least noise, as a fraction of the overall error, so that a series with quiet stretches does not make every wiggle clear.</summary>
    private const double LeastNoiseFraction = 0.4;

    /// <summary>The steps in a motif's length. Fine ones show a sharp shape, and coarse ones a broad shape under noise.</summary>
    private static readonly int[] StepsPerMotif = [32, 12];

    /// <summary>The finest first.</summary>
    public static IEnumerable<Background> Candidates(float[][][] stretches, int length) =>
        StepsPerMotif.Select(steps => Math.Max(length / steps, 1)).Distinct().Select(step => Fit(stretches, step));

    private static Background Fit(float[][][] stretches, int step)
    {
        return new(
            [
                .. Enumerable
                    .Range(0, stretches[0].Length)
                    .Select(channel =>
                        FilterOf(Array.ConvertAll(stretches, stretch => Averaged(stretch[channel], step)))
                    ),
            ],
            step
        );
    }

    public static Background Read(RecordReader reader, int channelCount)
    {
        float[][] filters = reader.ReadList(reader.ReadArray<float>);
        reader.Check(
            filters.Length == channelCount && filters.All(filter => filter.Length is > 0 and <= LongestMemory + 1),
            "its filters do not fit its channels"
        );
        int step = reader.Read<int>();
        Require.Between(step, 1, MotifOptions.LongestLength);
        return new(filters, step);
    }

    public void Write(RecordWriter writer) =>
        writer.WriteList(Filters, filter => writer.WriteArray<float>(filter)).Write(Step);

    [MethodImpl(Simd.Hot)]
    public float[] Whiten(float[] window)
    {
        int length = window.Length / Filters.Length;
        float[] whitened = new float[Filters.Length * (length / Step)];
        for (int channel = 0; channel < Filters.Length; channel++)
        {
            float[] filter = Filters[channel];
            float[] averaged = Averaged(window.AsSpan(channel * length, length), Step);
            int count = Math.Max(averaged.Length - filter.Length + 1, 0);
            for (int tap = 0; count > 0 && tap < filter.Length; tap++)
                Vectors.AddScaled<float>(
                    averaged.AsSpan(tap, count),
                    filter[tap],
                    whitened.AsSpan(channel * averaged.Length, count)
                );
        }

        return whitened;
    }

    /// <summary>How far a whitened window stands out along a whitened shape, in standard deviations.</summary>
    public static double Evidence(float[] window, float[] shape) =>
        Vectors.Dot<float>(window, shape) / Math.Max(Vectors.Norm(shape), double.Epsilon);

    [MethodImpl(Simd.Hot)]
    private static float[] Averaged(ReadOnlySpan<float> samples, int step)
    {
        float[] means = new float[samples.Length / step];
        for (int time = 0; time < means.Length * step; time++)
            means[time / step] += samples[time] / step;
        return means;
    }

    /// <summary>
    /// An autoregression of the whole series learns to predict smooth motifs, and so hides them. The one of its quiet blocks is used
    /// if it fails on the rest, which shows that something else happens there.
    /// </summary>
    private static Autoregression DynamicsOf(float[][] stretches)
    {
        float[][] blocks =
        [
            .. stretches
                .SelectMany(samples => samples.Chunk(StepsPerBlock))
                .Where(block => block.Length == StepsPerBlock)
                .OrderBy(block => block.Max() - block.Min()),
        ];
        var whole = Autoregression.Fit(stretches, LongestMemory);
        if (blocks.Length < FewestBlocks)
            return whole;

        var quiet = Autoregression.Fit(blocks[..(int)(QuietFraction * blocks.Length)], LongestMemory);
        double ratio = SquaredErrors(quiet, stretches).Average() / SquaredErrors(whole, stretches).Average();
        return ratio > ClearErrorRatio ? quiet : whole;
    }

    private static double[] SquaredErrors(Autoregression dynamics, float[][] stretches) =>
        [.. stretches.SelectMany(dynamics.Errors).Where(float.IsFinite).Select(error => (double)error * error)];

    private static float[] FilterOf(float[][] stretches)
    {
        const double LeastNoise = 1e-4;
        Autoregression dynamics = DynamicsOf(stretches);
        double[] squares = SquaredErrors(dynamics, stretches);

        // The motifs themselves raise the mean square, but hardly the median.
        double overall = Math.Sqrt(squares.DefaultIfEmpty(0).Average());
        double usual = MedianNoise.Level(squares.DefaultIfEmpty(0).Select(Math.Sqrt));
        float noise = (float)Math.Max(Math.Max(usual, LeastNoiseFraction * overall), LeastNoise);
        return [.. dynamics.Weights.Select(weight => -weight / noise), 1 / noise];
    }
}
