using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>How much learning an image gets: little where non-local passes follow, and otherwise less than they would take.</summary>
/// <param name="SampleSize">The patches to learn from.</param>
/// <param name="Schedule">Null for the paper's method, which has its own.</param>
internal sealed record PatchEffort(int SampleSize, PatchSchedule? Schedule)
{
    /// <summary>The paper learns from every patch of a 512 × 512 image, and its penalty is balanced against that many.</summary>
    private const int PaperSampleSize = 1 << 18;

    private const int PilotRows = 1 << 12;

    // Where the dictionary's result is the final one, the effort grows with the image up to this many patches.
    private const int MostRows = 1 << 16;
    private const int FewestRows = 1 << 10;
    private const int MostFirstRows = 1 << 13;
    private const int MostFinalIterations = 6;

    // One row is sampled for each contrast² pixels, within these bounds, since a row takes longer under faint noise.
    private const double FewestPixelsPerRow = 4;
    private const double MostPixelsPerRow = 16;

    /// <summary>Past this contrast, faint detail makes long codes and gains little, so only the full effort learns it.</summary>
    private const double FaintNoiseContrast = 8;

    /// <summary>A large image gets one more iteration on the whole sample for each time this many pixels, up to the most.</summary>
    private const int PixelsPerFullIteration = 1 << 18;
    private const int MostFullIterations = 3;

    // A pilot may ignore faint detail. The final result must not, or only a little where the effort is small.
    private const double FinalLeastRelativeNoise = 0.1;
    private const double SmallEffortRelativeNoise = 0.3;
    private const double SmallEffort = 0.25;

    /// <summary>Each update starts from the last one's atoms, so a few steps keep up with the codes.</summary>
    private const int AdmmIterations = 5;

    private static readonly PatchSchedule Pilot = new(
        PilotRows,
        WarmUpIterations: 2,
        new PruningPace(LargestCut: 0.5, MarginalFraction: 0.1),
        FinalIterations: 1,
        IterationsOnAllRows: 0
    )
    {
        RestsAfterCuts = false,
        Momentum = 0.8f,
        EntryCostFraction = 0.5,
        LeastRelativeNoise = 0.5,
    };

    public RuleFactory Rule => Schedule is null ? PaperRule.Factory : PatchRule.Factory(Schedule);

    /// <summary>For a dictionary that serves many images.</summary>
    public static PatchEffort ForMany(ImageDenoisingOptions options) =>
        For(options, pixelCount: long.MaxValue, contrast: () => 1);

    /// <param name="options">The method and the quality.</param>
    /// <param name="pixelCount">The pixels that will be denoised.</param>
    /// <param name="contrast">See <see cref="NoisyImage.Contrast"/>, which is measured only if it is needed.</param>
    public static PatchEffort For(ImageDenoisingOptions options, long pixelCount, Func<double> contrast)
    {
        if (options.Method == GscadMethod.Paper)
            return new PatchEffort(PaperSampleSize, Schedule: null);
        if (options.Quality == DenoisingQuality.Best)
            return new PatchEffort(PilotRows, Pilot);

        double pixelsPerRow = Math.Clamp(Math.Pow(contrast(), 2), FewestPixelsPerRow, MostPixelsPerRow);
        double fraction = Math.Min(pixelCount / pixelsPerRow / MostRows, 1);
        bool skipsFaintDetail = fraction < (contrast() > FaintNoiseContrast ? 1 : SmallEffort);
        PatchSchedule schedule = Pilot with
        {
            FirstRows = Math.Max((int)(fraction * MostFirstRows), PilotRows),
            WarmUpIterations = Pilot.WarmUpIterations + (int)double.Round(fraction, MidpointRounding.AwayFromZero),
            FinalIterations = (int)double.Round(double.Lerp(Pilot.FinalIterations, MostFinalIterations, fraction)),
            LeastRelativeNoise = skipsFaintDetail ? SmallEffortRelativeNoise : FinalLeastRelativeNoise,
            IterationsOnAllRows = (int)Math.Min(1 + pixelCount / PixelsPerFullIteration, MostFullIterations),
        };
        return new PatchEffort(Math.Max((int)(fraction * MostRows), FewestRows), schedule);
    }

    public void ApplyTo(GscadLearningOptions learning)
    {
        learning.SampleSize = SampleSize;
        if (Schedule is not null)
            learning.MaximumNumberOfAdmmIterations = AdmmIterations;
    }
}
