using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Series;

/// <summary>The noise in series. A signal can only raise an estimate of white noise, so the lowest of several is taken.</summary>
/// <param name="Level">The standard deviation to remove, above zero.</param>
/// <param name="Transform">What makes the noise even.</param>
/// <param name="Finding">Sentences for the user on what was found.</param>
internal sealed record SeriesNoise(double Level, SampleTransform Transform, string Finding)
{
    /// <summary>Of the signal's standard deviation. A series with no noise still needs a level to code to.</summary>
    private const double LeastFraction = 2e-3;

    /// <summary>Medians fail on rounded readings when the noise is under this many steps.</summary>
    private const double RoundingSteps = 0.5;

    /// <summary>A residual of more steps than this is a jump in the signal.</summary>
    private const double LargestRoundingSteps = 2;

    /// <summary>An estimate from fewer samples has a standard error above 4%.</summary>
    private const int SamplesForCertainty = 400;

    /// <summary>The relative standard error of an estimate, times the root of the sample count.</summary>
    private const double RelativeError = 0.8;

    /// <summary>Two estimates that differ by less than this factor measure the same thing.</summary>
    private const double ClearFactor = 1.5;

    /// <summary>Whether the series repeat a cycle that is too rough for a short window to show the noise.</summary>
    public bool HasRoughCycles { get; init; }

    /// <summary>Whether the user should be warned that less is removed than may be there.</summary>
    public bool IsUncertain { get; init; }

    public string Report => IsUncertain ? $"{FitWarning.OfNoise(Finding)}" : Finding;

    /// <param name="stretches">They have windows of the given length.</param>
    /// <param name="longestWindow">The longest that suits them.</param>
    /// <param name="options">A level that is given there is kept, and is the same for every sample.</param>
    public static SeriesNoise Find(float[][] stretches, int longestWindow, SeriesDenoisingOptions options)
    {
        double? given = options.NoiseStandardDeviation;
        double step = RoundedReadings.Step(stretches);
        var scale = SampleTransform.None with { Counts = given is null ? CountScale.Find(stretches, step) : null };
        float[][] even = scale.AppliedTo(stretches);

        // On the scale of counts, the widest step is that from zero to one.
        if (scale.Counts is CountScale counts)
            step = counts.Apply((float)step) - counts.Apply(0);

        (double byMedians, double signal) = MedianNoise.Find(even, longestWindow, options);
        double ceiling = Math.Max(byMedians, RoundingSteps * step);
        double spikeHeight = IsolatedSpikes.NoiseDeviations * Math.Max(ceiling, given ?? 0);
        bool hasPulses = RepeatedCycles.ExplainSpikes(even, spikeHeight);
        SampleTransform transform = hasPulses ? scale : scale with { SpikeHeight = spikeHeight };
        float[][] transformed = transform.AppliedTo(stretches);

        double byCycles = RepeatedCycles.Bound(even, leastOutlier: LargestRoundingSteps * step);
        double white = Math.Min(Math.Min(ceiling, byCycles), NeighbourPrediction.Bound(even));
        white =
            step > byMedians
                ? OfRounding(transformed, step, white, isCounted: scale.Counts is not null)
                : Math.Min(white, NeighbourPrediction.RobustBound(even));

        var noise = new SeriesNoise(white, transform, Finding: "")
        {
            HasRoughCycles = hasPulses || ClearFactor * white < byMedians,
        };
        if (given is not null)
            return noise with { Level = given.Value, Finding = Require.Text($"The noise was given as {given:G3}.") };
        if (FilteredNoise.Level(transformed, byCycles) is double filtered && filtered > ClearFactor * white)
            return noise.Filtered(filtered);
        return white <= LeastFraction * signal
            ? noise.Absent(signal)
            : noise.White(stretches.Sum(stretch => stretch.Length));
    }

    private static double OfRounding(float[][] stretches, double step, double bound, bool isCounted)
    {
        double level = Math.Min(bound, NeighbourPrediction.Bound(stretches, LargestRoundingSteps * step));

        // The rounding error of a slow signal is uniform, but so smooth that neighbours predict up to three quarters of its variance.
        return isCounted ? level : Math.Clamp(step / Math.Sqrt(12), level, 2 * level);
    }

    private SeriesNoise Filtered(double level) =>
        new(
            level,
            Transform with
            {
                SpikeHeight = Math.Max(Transform.SpikeHeight, IsolatedSpikes.NoiseDeviations * level),
            },
            Require.Text(
                $"The noise is stronger at low frequencies, as after a low-pass filter. There it equals white noise with a standard deviation of {level:G3}."
            )
        );

    private SeriesNoise Absent(double signal) =>
        this with
        {
            Level = LeastFraction * signal,
            IsUncertain = true,
            Finding =
                "Next to nothing is removed, because no noise was found: the series is smooth or repeats exactly, or its noise is as smooth as its signal.",
        };

    private SeriesNoise White(int sampleCount)
    {
        string found = Transform.Counts is null
            ? Require.Text($"The noise has a standard deviation of {Level:G3}.")
            : Require.Text(
                $"The noise grows with the level, as that of counts does. At the mean level its standard deviation is {Level:G3}."
            );
        if (sampleCount >= SamplesForCertainty)
            return this with { Finding = found };

        // Removing too much does more harm than removing too little.
        double lowered = Level * (1 - RelativeError / Math.Sqrt(sampleCount));
        return this with
        {
            Level = lowered,
            IsUncertain = true,
            Finding = Require.Text(
                $"{found} With only {sampleCount} samples that estimate is uncertain, so less is removed: {lowered:G3}."
            ),
        };
    }
}
