using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Decides how rows are centred and scaled before coding.</summary>
internal sealed class PreprocessingChoice(TrainingSample sample, GscadLearningOptions options, ModelPurpose purpose)
{
    /// <summary>Past these shares of a median row's energy, a level or an offset would take the penalty that the structure needs.</summary>
    private const double LevelShare = 0.75;
    private const double OffsetShare = 0.9;

    /// <summary>Fewer rows lie close to their mean without there being an offset.</summary>
    private const int FewestRowsForOffset = 32;

    /// <summary>If an offset leaves less than this share, the rows are copies of one, which is then an atom.</summary>
    private const double RoundingShare = 1e-12;

    /// <summary>A normal float, whose inverse is one too.</summary>
    private const double SmallestScale = 1e-37;

    /// <summary>A value given in the data's units says that the columns share one, and a chosen centring that nothing else should be done.</summary>
    private bool LeavesScalingToData =>
        options
            is { Scaling: GscadScaling.Automatic, Method: GscadMethod.Adaptive, Centering: GscadCentering.Automatic }
        && options is { NoiseStandardDeviation: null, LassoPenalty: null, InitialDictionary: null }
        && (purpose.ForFeatures || purpose.Coder is not { HasUnits: true });

    /// <param name="mayScale">False for a checkpoint from before columns were scaled.</param>
    public Preprocessing Choose(bool mayScale)
    {
        if (
            purpose.ForFeatures && options is { Method: GscadMethod.Adaptive, Centering: not GscadCentering.SignalMean }
        )
        {
            Preprocessing standardising = Standardising();
            return options.Scaling == GscadScaling.None ? standardising with { Scales = [] } : standardising;
        }

        float[] scales = mayScale ? ColumnDivisors() : [];
        return scales.Length > 0 ? AboutMean(scales) : ChooseCentring();
    }

    /// <summary>Centres the columns, evens out those in different units, and brings the median row to length 1.</summary>
    public Preprocessing Standardising()
    {
        Preprocessing centred = AboutMean(ColumnDivisors());
        double norm = sample.MedianNorm(centred);
        float Scale(int entry) => (float)Math.Clamp(norm * centred.ScaleOf(entry), SmallestScale, float.MaxValue);
        return centred with { Scales = [.. Enumerable.Range(0, sample.SignalLength).Select(Scale)] };
    }

    /// <summary>Empty if the columns keep their units.</summary>
    private float[] ColumnDivisors()
    {
        if (options.Scaling != GscadScaling.Columns && !LeavesScalingToData)
            return [];
        var scales = new ColumnScales(sample, sample.Workers);
        return options.Scaling == GscadScaling.Columns || scales.ShowDifferentUnits() ? scales.Divisors : [];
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
            MedianEnergy(Preprocessing.MeanRemoved) < (1 - LevelShare) * MedianEnergy(Preprocessing.None);
        Preprocessing unshifted = levelDominates ? Preprocessing.MeanRemoved : Preprocessing.None;
        if (sample.Count < FewestRowsForOffset)
            return unshifted;

        Preprocessing shifted = unshifted with { Offset = sample.ColumnMeans(Enumerable.Range(0, sample.Inspected)) };
        double energy = MedianEnergy(unshifted);
        double remaining = MedianEnergy(shifted);
        bool offsetDominates = remaining < (1 - OffsetShare) * energy && remaining > RoundingShare * energy;
        return offsetDominates ? shifted : unshifted;
    }

    private double MedianEnergy(Preprocessing preprocessing) =>
        sample.Energies(preprocessing).Order().ElementAt(sample.Inspected / 2);
}
