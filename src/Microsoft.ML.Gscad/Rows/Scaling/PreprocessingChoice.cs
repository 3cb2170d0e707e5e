using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Decides how rows are centred and scaled before coding.</summary>
internal sealed class PreprocessingChoice(TrainingSample sample, GscadLearningOptions options)
{
    /// <summary>Past these fractions of a median row's energy, a level or an offset would take the penalty that the structure needs.</summary>
    private const double LevelFraction = 0.75;
    private const double OffsetFraction = 0.9;

    /// <summary>Fewer rows lie close to their mean without there being an offset.</summary>
    private const int FewestRowsForOffset = 32;

    /// <summary>If an offset leaves less than this fraction, the rows are copies of one, which is then an atom.</summary>
    private const double RoundingFraction = 1e-12;

    /// <summary>A normal float, whose inverse is one too.</summary>
    public const double SmallestScale = 1e-37;

    public ScalingChoice Columns { get; } = new(sample);

    /// <summary>A value given in the data's units says that the columns share one, and a chosen centring that nothing else should be done.</summary>
    public bool LeavesScalingToData =>
        options is { Method: GscadMethod.Adaptive, Centering: GscadCentering.Automatic }
        && options is { NoiseStandardDeviation: null, LassoPenalty: null, InitialDictionary: null };

    /// <summary>The user's choice, or else the one that the data suggest. Never <see cref="GscadScaling.Automatic"/>.</summary>
    public GscadScaling ChooseScaling(Func<GscadScaling> suggest) =>
        options.Scaling != GscadScaling.Automatic ? options.Scaling
        : LeavesScalingToData ? suggest()
        : GscadScaling.None;

    /// <summary>Takes out only what would drown the structure.</summary>
    public Preprocessing Centring(GscadScaling scaling) =>
        scaling == GscadScaling.None ? ChooseCentring() : AboutMean(Columns.Divisors(scaling));

    /// <summary>Centres the columns, scales them, and brings the median row to norm 1.</summary>
    public Preprocessing Standardising(GscadScaling scaling)
    {
        Preprocessing centred = AboutMean(Columns.Divisors(scaling));
        double norm = sample.MedianNorm(centred);
        float Scale(int entry) => (float)Math.Clamp(norm * centred.ScaleOf(entry), SmallestScale, float.MaxValue);
        return centred with { Scales = [.. Enumerable.Range(0, sample.SignalLength).Select(Scale)] };
    }

    private Preprocessing AboutMean(float[] scales)
    {
        Preprocessing scaled = Preprocessing.None with { Scales = scales };
        bool keepsOrigin = options.Centering == GscadCentering.None || options.NonNegative;
        return keepsOrigin ? scaled : scaled with { Offset = sample.ColumnMeans(sample.OrdinaryRows(scaled)) };
    }

    private Preprocessing ChooseCentring()
    {
        if (options.Centering == GscadCentering.SignalMean)
            return Preprocessing.MeanRemoved;
        if (options.Centering == GscadCentering.None || options.Method == GscadMethod.Paper || options.NonNegative)
            return Preprocessing.None;

        bool levelDominates =
            MedianEnergy(Preprocessing.MeanRemoved) < (1 - LevelFraction) * MedianEnergy(Preprocessing.None);
        Preprocessing unshifted = levelDominates ? Preprocessing.MeanRemoved : Preprocessing.None;
        if (sample.Count < FewestRowsForOffset)
            return unshifted;

        Preprocessing shifted = unshifted with { Offset = sample.ColumnMeans(Enumerable.Range(0, sample.Inspected)) };
        double energy = MedianEnergy(unshifted);
        double remaining = MedianEnergy(shifted);
        bool offsetDominates = remaining < (1 - OffsetFraction) * energy && remaining > RoundingFraction * energy;
        return offsetDominates ? shifted : unshifted;
    }

    private double MedianEnergy(Preprocessing preprocessing) =>
        sample.Energies(preprocessing).Order().ElementAt(sample.Inspected / 2);
}
