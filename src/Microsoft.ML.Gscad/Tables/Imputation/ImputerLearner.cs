using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tables;

/// <summary>Learns each column's range and, for a table, the Gaussian mixtures that impute it.</summary>
internal sealed class ImputerLearner(TrainingData data, int seed)
{
    /// <summary>Full covariances of more columns take too long to fit, and too many rows.</summary>
    private const int MostColumns = 128;

    /// <summary>Up to this many columns, the mixtures cost so little that every model gets them.</summary>
    private const int FewColumns = 32;

    // These bound the work: the rows, and the rows times the squared number of columns.
    private const int MostRows = 4096;
    private const int MostProducts = 1 << 23;

    private readonly int _length = data.SignalLength;

    public bool IsMixtureWorthFitting(ModelPurpose purpose)
    {
        bool isNeeded =
            purpose.ForFeatures || purpose.ForImputation || TensorPrimitives.IsNaNAny(data.Sample.Signals.Span);
        return _length <= (isNeeded ? MostColumns : FewColumns);
    }

    public Imputer Learn(bool withMixture)
    {
        TrainingSample rows = WithFlatRows(Math.Min(MostRows, Math.Max(MostProducts / _length / _length, MostColumns)));
        Imputer ranges = Ranges(rows);
        if (!withMixture || rows.Count == 0)
            return ranges;

        int[] ordinary = rows.OrdinaryRows(Preprocessing.None with { Scales = new ColumnDeviations(rows).Divisors });
        var standardised = StandardisedColumns.Of(rows, ordinary, [.. Enumerable.Range(0, _length)]);
        return ranges with
        {
            Means = standardised.Means,
            Scales = Array.ConvertAll(standardised.Deviations, deviation => (float)deviation),
            Mixtures = new MixtureEnsemble(standardised, seed, data.Workers).Fit(),
        };
    }

    /// <summary>For samples of one signal, where a peak may lie in a column that never had it in training.</summary>
    public Imputer LearnCommonRange()
    {
        Imputer ranges = Learn(withMixture: false);
        Array.Fill(ranges.Lowest, ranges.Lowest.Min());
        Array.Fill(ranges.Highest, ranges.Highest.Max());
        return ranges;
    }

    /// <summary>The mixtures cannot be continued without the earlier rows, so a continued model imputes from its atoms and its prior.</summary>
    public Imputer Continue(Imputer earlier)
    {
        var continued = new Imputer(earlier.Means, [.. earlier.Lowest], [.. earlier.Highest]);
        Widen(continued, data.Sample);
        return continued;
    }

    private static void Widen(Imputer imputer, TrainingSample rows)
    {
        for (int row = 0; row < rows.Count; row++)
        {
            TensorPrimitives.MinNumber(imputer.Lowest, rows.Row(row), imputer.Lowest);
            TensorPrimitives.MaxNumber(imputer.Highest, rows.Row(row), imputer.Highest);
        }
    }

    /// <summary>A column with no value at all gets zero.</summary>
    private Imputer Ranges(TrainingSample rows)
    {
        float[] Unknown() => [.. Enumerable.Repeat(float.NaN, _length)];
        var imputer = new Imputer(rows.ColumnMeans(Enumerable.Range(0, rows.Count)), Unknown(), Unknown());
        Widen(imputer, rows);
        Widen(imputer, data.Sample);
        imputer.Lowest.AsSpan().Replace(float.NaN, 0);
        imputer.Highest.AsSpan().Replace(float.NaN, 0);
        return imputer;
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
        IEnumerable<float[]> flatRows = flat.Take(Math.Min(flatCount, mostRows))
            .Select(level => Enumerable.Repeat(level, _length).ToArray());
        IEnumerable<float[]> shuffled = usableRows
            .Concat(flatRows)
            .Index()
            .OrderBy(row => SeededRandom.At(seed, row.Index))
            .Select(row => row.Item);
        return new TrainingSample(shuffled.SelectMany(row => row).ToArray(), _length, data.Workers);
    }
}
