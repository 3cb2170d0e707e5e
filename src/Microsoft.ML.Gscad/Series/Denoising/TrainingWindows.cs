using MathNet.Numerics.Statistics;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Rows;

namespace Microsoft.ML.Gscad.Series;

/// <summary>Windows to learn from, with the baseline taken out.</summary>
/// <param name="Values">Window after window. None is flat.</param>
/// <param name="Length">The samples in one.</param>
/// <param name="HaveMissing">Whether so few windows were whole that those with missing values were kept.</param>
internal sealed record TrainingWindows(float[] Values, int Length, bool HaveMissing)
{
    private const int MostWindows = 8192;

    /// <summary>Whole windows are far quicker to learn from, and serve alone if they are this fraction of all.</summary>
    private const double EnoughWholeFraction = 0.5;

    /// <summary>A window this many times higher than most would set the scale for all. It passes through denoising nearly as it is.</summary>
    private const double GlitchRatio = 30;

    public int Count => Values.Length / Length;

    public double Deviation => Values.Where(float.IsFinite).Select(value => (double)value).RootMeanSquare();

    public static TrainingWindows Of(float[][] stretches, int length, SeriesLearningOptions options)
    {
        float[][] details = Array.ConvertAll(stretches, stretch => Baseline.Without(stretch, length));
        int[] positionCounts = Array.ConvertAll(stretches, stretch => Math.Max(stretch.Length - length + 1, 0));
        bool Varies(float[] samples, int start) => RowCounts.Of(samples.AsSpan(start, length)).Usable > 0;
        (int Stretch, int Start)[] positions = Array.FindAll(
            WindowPositions.Sample(positionCounts, MostWindows, options.Seed ?? 0),
            at => Varies(stretches[at.Stretch], at.Start) && Varies(details[at.Stretch], at.Start)
        );
        float[][] windows =
        [
            .. AwayFromGlitches(positions, details, length)
                .Select(at => details[at.Stretch][at.Start..(at.Start + length)]),
        ];
        float[][] whole = Array.FindAll(windows, window => !window.Contains(float.NaN));
        bool needsIncomplete = whole.Length < EnoughWholeFraction * windows.Length;
        return new TrainingWindows(
            [.. (needsIncomplete ? windows : whole).SelectMany(window => window)],
            length,
            needsIncomplete
        );
    }

    /// <summary>Null if the windows are too few, or all alike.</summary>
    public GaussianPrior? FitPrior(double? noise, SeriesLearningOptions options)
    {
        if (Count == 0)
            return null;
        var learning = new GscadLearningOptions { NoiseStandardDeviation = noise, Seed = options.Seed };
        var problem = new LearningProblem(learning, Length, Preprocessing.None, Earlier: null, options.Workers);
        PriorFit? fit = PriorFit.Of(problem, new TrainingSample(Values, Length, problem.Workers));
        return fit?.WithNoise(residualNoise: double.PositiveInfinity, residualIsEven: false).Prior;
    }

    /// <summary>A glitch also lifts the baseline around it, so the windows there go too, unless that would be most of them.</summary>
    private static (int Stretch, int Start)[] AwayFromGlitches(
        (int Stretch, int Start)[] positions,
        float[][] details,
        int length
    )
    {
        // Max passes over NaN.
        float[] peaks = Array.ConvertAll(positions, at =>
            new ArraySegment<float>(details[at.Stretch], at.Start, length).Max(Math.Abs)
        );
        double highestOrdinary = GlitchRatio * peaks.UpperQuartile();
        ILookup<int, int> glitches = positions
            .Where((_, index) => peaks[index] > highestOrdinary)
            .ToLookup(at => at.Stretch, at => at.Start);
        int reach = Baseline.Reach(length);
        (int, int)[] clear = Array.FindAll(positions, at =>
            glitches[at.Stretch].All(start => Math.Abs(start - at.Start) > reach)
        );
        return 2 * clear.Length >= positions.Length ? clear : positions;
    }
}
