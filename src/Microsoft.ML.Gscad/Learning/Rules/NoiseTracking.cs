namespace Microsoft.ML.Gscad.Learning;

/// <summary>Keeps the working noise level, which sets every sparsity penalty, in step with the residual.</summary>
internal static class NoiseTracking
{
    /// <summary>As a fraction of a typical entry. Below it, a residual is float rounding and the penalty's bias.</summary>
    private const double SmallestRelativeNoise = 2e-3;

    /// <summary>A coefficient uses up one degree of freedom for its value, and about one for being chosen.</summary>
    private const double DegreesPerCoefficient = 2;

    /// <summary>Dense codes would otherwise leave no degrees of freedom, and an endless estimate.</summary>
    private const double LeastFreeFraction = 0.25;

    /// <summary>Codes are held to this many times √m atoms, about the most that sparse coding can tell apart.</summary>
    private const double CodeLengthPerRoot = 1.25;

    /// <summary>The variance falls to no less than this fraction in one iteration.</summary>
    private const double SteepestFall = 0.25;

    public static double LongestCode(int signalLength) => CodeLengthPerRoot * Math.Sqrt(signalLength);

    /// <summary>Half a typical entry: high enough that the first codes hold only a signal's main atoms.</summary>
    public static double StartingLevel(double typicalNorm, int signalLength) =>
        typicalNorm / Math.Sqrt(signalLength) / 2;

    /// <summary>
    /// Follows the residual down, but no faster than keeps codes sparse: data with no noise floor of its own would
    /// otherwise slide to dense codes. There, the "noise" is what about √m atoms a signal leave unexplained.
    /// </summary>
    public static void Follow(LearningProblem problem, LearningState state, IterationTotals totals)
    {
        MeasureTypicalNorm(state, totals);
        double? givenNoise = problem.GivenNoise;
        double target = givenNoise
            ?? ResidualLevel(totals, problem.LearnedValues(state.Dictionary), DegreesPerCoefficient);
        bool endsOnGivenNoise = givenNoise is not null && state.Phase == SearchPhase.Final;
        Set(state, endsOnGivenNoise ? target : Math.Max(target, PacedLevel(state, totals)));
    }

    /// <summary>When a model is continued, a small batch says little of the noise, and counts only for its rows.</summary>
    public static double WithEarlierRows(LearningProblem problem, double noise)
    {
        if (OfEarlierModel(problem) is not double earlierNoise)
            return noise;

        double newFraction = (double)problem.SampleRows / (problem.SampleRows + problem.EarlierRows);
        return Math.Sqrt(double.Lerp(earlierNoise * earlierNoise, noise * noise, newFraction));
    }

    /// <summary>The level behind the earlier model's sparsity penalty; null if it has none.</summary>
    public static double? OfEarlierModel(LearningProblem problem)
    {
        if (problem.Earlier is not { Denoiser: { Coder.IsOmp: true } denoiser } earlier)
            return null;
        double unitPenalty = IterationCoders.PenalisedOmp(noise: 1, earlier.Dictionary.AtomCount).SparsityPenalty;
        return Math.Sqrt(denoiser.Coder.SparsityPenalty / unitPenalty);
    }

    public static void Set(LearningState state, double noise)
    {
        double floor = SmallestRelativeNoise * state.TypicalNorm / Math.Sqrt(state.Dictionary.SignalLength);
        state.WorkingNoise = Math.Max(noise, floor);
    }

    /// <summary>The geometric mean over the rows that hold more than noise.</summary>
    public static void MeasureTypicalNorm(LearningState state, IterationTotals totals)
    {
        if (totals.CodedRows > 0)
            state.TypicalNorm = Math.Exp(totals.LogNorms / totals.CodedRows);
    }

    /// <summary>The noise that the residual shows, given that the codes and the atoms' own values have each fitted some.</summary>
    public static double ResidualLevel(IterationTotals totals, double learnedValues, double degreesPerCoefficient)
    {
        double degreesOfFreedom = totals.Entries - degreesPerCoefficient * totals.NonZeros - learnedValues;
        return Math.Sqrt(totals.SquaredError / Math.Max(degreesOfFreedom, LeastFreeFraction * totals.Entries));
    }

    /// <summary>The level that would bring the codes to the length allowed.</summary>
    private static double PacedLevel(LearningState state, IterationTotals totals)
    {
        // Weighting codes by their length keeps many faint signals from hiding the dense codes of the strong ones.
        double codeLength = totals.SquaredNonZeros / Math.Max(totals.NonZeros, 1);
        double allowedLength = LongestCode(state.Dictionary.SignalLength);
        return state.WorkingNoise * Math.Sqrt(Math.Max(codeLength / allowedLength, SteepestFall));
    }
}
