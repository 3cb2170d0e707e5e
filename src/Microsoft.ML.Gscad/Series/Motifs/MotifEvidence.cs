using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Whether an atom's occurrences are more than the background would give by chance.</summary>
/// <param name="Starts">The occurrences that stand out, in the order of time.</param>
/// <param name="Least">What an occurrence must reach, in standard deviations of the background.</param>
/// <param name="Gain">The nats that the motif saves, less those of its places and its shape.</param>
internal sealed record MotifEvidence(int[] Starts, float Least, double Gain)
{
    private const double LeastOfAnOccurrence = 3;

    /// <summary>An occurrence also has this fraction of the evidence of a typical one.</summary>
    private const double LeastFraction = 0.2;

    /// <summary>In nats, for an occurrence's height and for choosing among atoms, beside the cost of its place.</summary>
    private const double OccurrenceCost = 4;

    public bool IsMotif => Starts.Length >= MotifSearch.FewestOccurrences && Gain > 0;

    /// <summary>Each occurrence is compared with the mean of the others, since it would always match a mean that holds it.</summary>
    public static MotifEvidence Of(MotifWindows windows, Background background, int[] starts)
    {
        float[][] whitened = Array.ConvertAll(starts, start => background.Whiten(windows.Window(start)));
        float[] sum = new float[whitened[0].Length];
        float[] weights = Array.ConvertAll(starts, start => 1 / MathF.Sqrt(windows.Energies[start]));
        foreach ((float[] window, float weight) in whitened.Zip(weights))
            Vectors.AddScaled<float>(window, weight, sum);

        double[] evidence = [.. whitened.Zip(weights, (window, weight) =>
            {
                float[] others = [.. sum];
                Vectors.AddScaled<float>(window, -weight, others);
                return Background.Evidence(window, others);
            })];
        double cost = Math.Log((double)windows.Count / starts.Length) + OccurrenceCost;
        double gain = evidence.Sum(deviations => deviations * Math.Abs(deviations) / 2 - cost);
        bool beatsBursts = GainOverWhiteNoise(windows, starts) > cost;
        double least = Math.Max(LeastOfAnOccurrence, LeastFraction * evidence.Median());
        int[] clear = [.. starts.Where((_, index) => evidence[index] >= least)];
        return new(clear, (float)least, beatsBursts ? gain : 0);
    }

    public static double UsualInterval(int[] starts) =>
        starts.Zip(starts.Skip(1), (start, next) => (double)next - start).Median();

    /// <summary>
    /// The nats that an occurrence saves over white noise of its own level. A burst of noise stands out from the background,
    /// and its short windows match any shape by chance.
    /// </summary>
    private static double GainOverWhiteNoise(MotifWindows windows, int[] starts)
    {
        float[] atom = MotifSearch.MeanOf(windows, starts);
        double fit = starts.Average(start =>
            Math.Pow(Vectors.Dot<float>(windows.Window(start), atom), 2) / windows.Energies[start]
        );
        return -atom.Length / 2.0 * Math.Log(Math.Max(1 - fit, double.Epsilon));
    }
}
