namespace Microsoft.ML.Gscad.Series;

/// <summary>
/// Stein's unbiased estimate of a denoiser's error, with no clean series to compare with. How far the denoiser follows the
/// noise is counted by nudging the stretches (Ramani et al. 2008).
/// </summary>
internal sealed class SeriesRisk
{
    /// <summary>In units of the noise.</summary>
    private const double NudgeSize = 0.25;

    private readonly float[][] _stretches;

    public SeriesRisk(float[][] stretches, double noise, int seed)
    {
        _stretches = stretches;
        Noise = noise;
        var random = new SeededRandom(seed);
        float Nudge(float sample) => (float)(sample + NudgeSize * noise * random.NextGaussian());
        Nudged = Array.ConvertAll(stretches, stretch => Array.ConvertAll(stretch, Nudge));
    }

    public double Noise { get; }

    public float[][] Nudged { get; }

    public double NudgedNoise => Noise * Math.Sqrt(1 + NudgeSize * NudgeSize);

    /// <summary>The mean squared error, in units of the noise's variance.</summary>
    /// <param name="denoiser">For the stretches.</param>
    /// <param name="nudgedDenoiser">For the nudged ones. If it was learned from them, what learning takes from the noise counts too.</param>
    public double Of(WindowAverager denoiser, WindowAverager nudgedDenoiser)
    {
        double sum = 0;
        long count = 0;
        foreach ((float[] stretch, float[] nudged) in _stretches.Zip(Nudged))
        {
            float[] estimate = new float[stretch.Length];
            float[] nudgedEstimate = new float[stretch.Length];
            denoiser.Denoise(stretch, estimate);
            nudgedDenoiser.Denoise(nudged, nudgedEstimate);
            for (int time = 0; time < stretch.Length; time++)
            {
                if (float.IsNaN(stretch[time]))
                    continue;
                double removed = ((double)stretch[time] - estimate[time]) / Noise;
                double nudge = ((double)nudged[time] - stretch[time]) / (NudgeSize * Noise);
                double response = ((double)nudgedEstimate[time] - estimate[time]) / (NudgeSize * Noise);
                sum += removed * removed + 2 * nudge * response - 1;
                count++;
            }
        }

        return sum / count;
    }
}
