using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Rows;

/// <summary>Learns each column's range and, for a table, the Gaussian mixtures that impute it.</summary>
internal sealed class ImputerLearner(TrainingData data, int seed)
{
    /// <summary>Full covariances of more columns take too long to fit, and too many rows.</summary>
    public const int MostColumns = 128;

    /// <summary>Up to this many columns, the mixtures cost so little that every model gets them.</summary>
    public const int FewColumns = 32;

    // These bound the work: the rows, and the rows times the squared number of columns.
    private const int MostRows = 4096;
    private const int MostProducts = 1 << 23;

    /// <summary>The mean of fewer sampled values is clearly worse than that of all.</summary>
    private const int FewestValues = 30;

    /// <summary>With more rows, the patterns that a Gaussian prior takes from chance add under 1% to the error.</summary>
    private const int RowsBeyondChance = 512;

    private readonly int _length = data.SignalLength;
    private readonly ColumnTotals _totals = data.Survey.Columns;

    private bool HasMissingValues => _totals.Counts.Min() < data.Survey.Counts.Total - data.Survey.Counts.Unusable;

    /// <param name="mostColumns">For mixtures, if no training row lacks a value.</param>
    public Imputer LearnForTable(int mostColumns)
    {
        mostColumns = HasMissingValues ? MostColumns : mostColumns;
        if (_length <= mostColumns)
            return LearnMixtures();

        return mostColumns == MostColumns && data.Sample.Count is > 0 and <= RowsBeyondChance
            ? LearnGuard() with
            {
                Weights = PriorCheck.ConfirmedWeights(data.Sample, seed),
            }
            : LearnGuard();
    }

    /// <summary>For rows that the atoms and the Gaussian prior impute.</summary>
    public Imputer LearnGuard() =>
        Ranges() with
        {
            Groups = HasMissingValues ? new ColumnGrouping(WithFlatRows(MostRows)).Find() : null,
            ImputesDenoised = true,
        };

    private Imputer LearnMixtures()
    {
        Imputer imputer = LearnGuard();
        TrainingSample rows = WithFlatRows(Math.Min(MostRows, Math.Max(MostProducts / _length / _length, MostColumns)));
        (MixtureModel? mixtures, float[] means, float[] weights) = MixtureLearner.Learn(rows, seed);
        if (mixtures is null)
            return imputer with { Weights = weights };

        for (int column = 0; column < _length; column++)
        {
            // The sample knows too little of a column that is seldom measured, or seldom changes.
            if (
                mixtures.Columns[column].Scale == 0
                || rows.Column(column).Length < Math.Min(FewestValues, _totals.Counts[column])
            )
                mixtures.Columns[column] = new ImputedColumn(imputer.Means[column], Scale: 0);
            else
                imputer.Means[column] = means[column];
        }

        return imputer with
        {
            Mixtures = mixtures,
            Weights = weights,
        };
    }

    /// <summary>For patches, where a bright spot may lie on a pixel that never had it in training.</summary>
    public Imputer LearnCommonRange()
    {
        Imputer ranges = Ranges();
        Array.Fill(ranges.Lowest, ranges.Lowest.Min());
        Array.Fill(ranges.Highest, ranges.Highest.Max());
        return ranges;
    }

    /// <summary>The mixtures cannot be continued without the earlier rows, so a continued model imputes from its atoms and its prior.</summary>
    public Imputer Continue(Imputer earlier) =>
        new(
            earlier.Means,
            [.. earlier.Lowest.Zip(_totals.Lowest, Math.Min)],
            [.. earlier.Highest.Zip(_totals.Highest, Math.Max)]
        )
        {
            Groups = earlier.Groups is null
                ? null
                : new ColumnGrouping(WithFlatRows(MostRows)).Continue(earlier.Groups),
            ImputesDenoised = earlier.ImputesDenoised,
        };

    /// <summary>A column with no value at all gets zero.</summary>
    private Imputer Ranges()
    {
        float[] OrZero(IEnumerable<float> values) => [.. values.Select(value => float.IsFinite(value) ? value : 0)];
        IEnumerable<float> means = _totals.Sums.Zip(_totals.Counts, (sum, count) => (float)(sum / count));
        return new Imputer(OrZero(means), OrZero(_totals.Lowest), OrZero(_totals.Highest));
    }

    /// <summary>A uniform sample of all the rows, in random order. The sample for the atoms leaves out those whose values are all equal.</summary>
    private TrainingSample WithFlatRows(int mostRows)
    {
        FlatRows flat = data.Survey.FlatRows;
        long total = data.Survey.Counts.Usable + flat.Count;
        double usableFraction = (double)data.Survey.Counts.Usable / Math.Max(total, 1);
        int usableCount = Math.Min((int)Math.Ceiling(usableFraction * mostRows), data.Sample.Count);
        int flatCount = (int)
            Math.Min(flat.Count, usableCount > 0 ? usableCount * (1 / usableFraction - 1) + 0.5 : mostRows);
        if (flatCount == 0)
            return data.Sample.FirstRows(usableCount);

        IEnumerable<float[]> usableRows = Enumerable
            .Range(0, usableCount)
            .Select(row => data.Sample.Row(row).ToArray());
        IEnumerable<float[]> flatRows = flat.Take(Math.Min(flatCount, mostRows));
        IEnumerable<float[]> shuffled = usableRows
            .Concat(flatRows)
            .Index()
            .OrderBy(row => SeededRandom.At(seed, row.Index))
            .Select(row => row.Item);
        return new TrainingSample(shuffled.SelectMany(row => row).ToArray(), _length, data.Workers);
    }
}
