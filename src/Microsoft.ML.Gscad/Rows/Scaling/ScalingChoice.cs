using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Decides what each column is divided by. No decision depends on the order of the columns.</summary>
internal sealed class ScalingChoice(TrainingSample sample)
{
    /// <summary>The training Lasso ignores what is this much smaller than the largest column.</summary>
    private const double HiddenFraction = 0.1;

    /// <summary>Fewer rows say too little of a column's standard deviation.</summary>
    private const int FewestRows = 8;

    /// <summary>Fewer equal eigenvalues may be chance.</summary>
    private const int ShortestNoiseFloor = 6;

    private const int RowsForNoiseFloor = 512;

    private bool? _isOneSignal;

    private ColumnDeviations Deviations => field ??= new ColumnDeviations(sample);

    private ColumnNoise Noise => field ??= new ColumnNoise(sample, Deviations, OrdinaryRows);

    private int[] OrdinaryRows =>
        field ??= sample.OrdinaryRows(Preprocessing.None with { Scales = Deviations.Divisors });

    /// <summary>
    /// Whether the columns are samples of one signal: their standard deviations change gradually (see <see cref="SharedUnit"/>), or they differ
    /// widely while the noise is the same in all of them.
    /// </summary>
    public bool IsOneSignal =>
        _isOneSignal ??=
            Deviations.VaryingColumns.Length >= SharedUnit.FewestColumns
            && (SharedUnit.Holds(sample, Deviations, OrdinaryRows) || (HidesColumns && Noise.IsEven));

    private bool HidesColumns =>
        Deviations.VaryingColumns is [int smallest, .., int largest]
        && Deviations.Values[smallest] < HiddenFraction * Deviations.Values[largest];

    /// <summary>For features and anomaly scores, where a column's unit says nothing of its importance.</summary>
    public GscadScaling ForDistances() =>
        IsOneSignal || sample.Count < FewestRows ? GscadScaling.None : GscadScaling.Columns;

    /// <summary>
    /// For codes and denoising, which assume one noise level. The units are kept unless the noise differs between the columns,
    /// or unless small columns that hold more than noise would be lost beside large ones.
    /// </summary>
    public GscadScaling ForCodes()
    {
        if (sample.Count < FewestRows || Deviations.VaryingColumns.Length < 2)
            return GscadScaling.None;
        if (Noise.IsUneven)
            return GscadScaling.Noise;

        return HidesColumns && !IsOneSignal && !ShareOneNoiseFloor() ? GscadScaling.Columns : GscadScaling.None;
    }

    /// <summary>Empty if the columns keep their units.</summary>
    public float[] Divisors(GscadScaling scaling) =>
        scaling switch
        {
            GscadScaling.Columns => Deviations.Divisors,
            GscadScaling.Noise => Noise.Divisors(otherwise: Deviations.Divisors),
            _ => [],
        };

    /// <summary>Whether, in the data's own units, a quarter of the dimensions lie on one noise floor, which is no higher than the smallest column allows.</summary>
    private bool ShareOneNoiseFloor()
    {
        int[] columns = Deviations.VaryingColumns;
        if (sample.IsFlag(columns[0]))
            return false;

        var standardised = StandardisedColumns.Of(sample, [.. OrdinaryRows.Take(RowsForNoiseFloor)], columns);
        double unit = Deviations.Values[columns[^1]];
        RowMatrix rows = standardised.MeanImputed(
            Array.ConvertAll(standardised.Deviations, deviation => (float)(deviation / unit))
        );
        double[] energies = PrincipalComponents.Exact(rows, mostDirections: 1, sample.Workers).Energies;
        var floor = NoiseFloorEstimate.Find(energies, rows.Rows - 1, rows.Columns);
        double smallestVariance = Math.Pow(Deviations.Values[columns[0]] / unit, 2);
        bool isLong = floor.Length >= Math.Max(ShortestNoiseFloor, energies.Length / 4);
        return isLong && floor.Variance > 0 && floor.Variance < 2 * smallestVariance;
    }
}
