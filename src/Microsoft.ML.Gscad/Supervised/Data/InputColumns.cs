using MathNet.Numerics.Statistics;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Chooses the columns that a model may use, and how each is standardised.</summary>
internal static class InputColumns
{
    /// <summary>Of more columns, as text gives, those most correlated with the label are kept. This bounds the time of a step.</summary>
    public const int MostColumns = 2048;

    private const int RowsToMeasure = 8192;

    /// <summary>A word or a missing value that occurs in one row cannot be both learned and checked on held-out rows.</summary>
    private const int FewestRowsToLearnFrom = 2;

    /// <summary>The farthest values on each side, up to this fraction, may be errors, and do not set a column's scale.</summary>
    private const double TrimmedFraction = 0.005;

    /// <summary>In standard deviations from the mean.</summary>
    private const double ClippingDistance = 5;

    /// <summary>A flag is divided by this fraction of its range, since a rare one has a tiny standard deviation.</summary>
    private const double FlagScale = 0.7;

    /// <summary>A column with a larger skewness is replaced by its logarithm.</summary>
    private const double LargestSkewness = 2;

    /// <summary>The logarithm's origin lies below the lowest value by this fraction of the median distance of the others from it.</summary>
    private const double LogOriginFraction = 0.5;

    public static InputColumn[] Choose(LabelledRow[] rows, int length, Targets targets, Workers workers)
    {
        int[] slots = length > MostColumns ? MostCorrelated(rows, length, targets) : [.. Enumerable.Range(0, length)];
        float[][] columns = Gather(rows.AsSpan(0, Math.Min(rows.Length, RowsToMeasure)), slots, length);
        InputColumn?[] measured = workers.Map(slots.Length, index => Measure(slots[index], columns[index]));

        // A column that is constant in the first rows may be a rare flag.
        int[] uncertain = [.. slots.Where((_, index) => measured[index] is null && rows.Length > RowsToMeasure)];
        IEnumerable<InputColumn> indicators = slots
            .Where(
                (_, index) =>
                    Math.Min(columns[index].Count(float.IsNaN), columns[index].Count(float.IsFinite))
                    >= FewestRowsToLearnFrom
            )
            .Select(slot => new InputColumn(
                slot,
                InputKind.MissingIndicator,
                Lowest: 0,
                Highest: 0,
                Centre: 0,
                (float)FlagScale
            ));
        return
        [
            .. measured
                .OfType<InputColumn>()
                .Concat(RareFlags(rows, uncertain, length))
                .Concat(indicators)
                .OrderBy(column => column.Slot),
        ];
    }

    /// <summary>For each slot, its first place among the chosen ones, or −1.</summary>
    public static int[] Places(IEnumerable<int> slots, int length)
    {
        int[] places = new int[length];
        Array.Fill(places, -1);
        foreach ((int place, int slot) in slots.Index().Reverse())
            places[slot] = place;
        return places;
    }

    private static float[][] Gather(ReadOnlySpan<LabelledRow> rows, int[] slots, int length)
    {
        int[] places = Places(slots, length);
        int rowCount = rows.Length;
        float[][] columns = Array.ConvertAll(slots, _ => new float[rowCount]);
        for (int row = 0; row < rowCount; row++)
        {
            for (int i = 0; i < rows[row].Values.Length; i++)
            {
                if (places[rows[row].SlotAt(i)] is int place and >= 0)
                    columns[place][row] = rows[row].Values[i];
            }
        }

        return columns;
    }

    /// <summary>Null for a column that does not vary.</summary>
    private static InputColumn? Measure(int slot, float[] column)
    {
        float[] sorted = Array.FindAll(column, float.IsFinite);
        Array.Sort(sorted);
        if (sorted is not [float lowest, .., float highest] || lowest == highest)
            return null;

        int atLowest = sorted.AsSpan().IndexOfAnyExcept(lowest);
        if (sorted[atLowest] == highest)
            return Flag(slot, lowest, highest, mean: sorted.Average(value => (double)value));

        int trimmed = (int)(TrimmedFraction * sorted.Length);
        (float low, float high) =
            sorted[trimmed] < sorted[^(trimmed + 1)] ? (sorted[trimmed], sorted[^(trimmed + 1)]) : (lowest, highest);
        double[] values = Array.ConvertAll(sorted, value => (double)Math.Clamp(value, low, high));
        if (values.Skewness() > LargestSkewness)
        {
            int firstAbove = Array.FindIndex(values, value => value > low);
            float origin = Math.Min(
                (float)(low - LogOriginFraction * (values[(firstAbove + values.Length) / 2] - low)),
                MathF.BitDecrement(low)
            );
            (double logMean, double logDeviation) = values
                .Select(value => Math.Log(value - origin))
                .MeanStandardDeviation();
            float top = (float)Math.Min(origin + Math.Exp(logMean + ClippingDistance * logDeviation), float.MaxValue);
            return IfUsable(
                new InputColumn(slot, InputKind.Logarithm, low, top, (float)logMean, (float)logDeviation, origin)
            );
        }

        (double mean, double deviation) = values.MeanStandardDeviation();
        double reach = ClippingDistance * deviation;
        return IfUsable(
            new InputColumn(
                slot,
                InputKind.Value,
                (float)(mean - reach),
                (float)(mean + reach),
                (float)mean,
                (float)deviation
            )
        );
    }

    private static InputColumn? Flag(int slot, float lowest, float highest, double mean) =>
        IfUsable(
            new InputColumn(
                slot,
                InputKind.Value,
                lowest,
                highest,
                (float)mean,
                (float)(FlagScale * ((double)highest - lowest))
            )
        );

    private static InputColumn? IfUsable(InputColumn column) => column.IsUsable ? column : null;

    /// <summary>Columns that are zero in nearly every row.</summary>
    private static IEnumerable<InputColumn> RareFlags(LabelledRow[] rows, int[] slots, int length)
    {
        int[] places = Places(slots, length);
        var ranges = new (float Lowest, float Highest, int SetCount)[slots.Length];
        foreach (LabelledRow row in slots.Length > 0 ? rows : [])
        {
            for (int i = 0; i < row.Values.Length; i++)
            {
                float value = row.Values[i];
                if (places[row.SlotAt(i)] is int place and >= 0 && Math.Abs(value) > 0)
                    ranges[place] = (
                        Math.Min(ranges[place].Lowest, value),
                        Math.Max(ranges[place].Highest, value),
                        ranges[place].SetCount + 1
                    );
            }
        }

        return ranges
            .Select(
                (range, place) =>
                    2 * range.SetCount < rows.Length ? Flag(slots[place], range.Lowest, range.Highest, mean: 0) : null
            )
            .OfType<InputColumn>();
    }

    /// <summary>Ranks the slots by their largest squared correlation with what a score should predict, in one pass over the non-zero values.</summary>
    private static int[] MostCorrelated(LabelledRow[] rows, int length, Targets targets)
    {
        double[] sums = new double[length];
        double[] squares = new double[length];
        void AddColumns(LabelledRow row, double weight, double[] totals, bool squared = false)
        {
            for (int i = 0; i < row.Values.Length; i++)
            {
                double value = float.IsFinite(row.Values[i]) ? row.Values[i] : 0;
                totals[row.SlotAt(i)] += weight * (squared ? value * value : value);
            }
        }

        int[] setCounts = new int[length];
        foreach (LabelledRow row in rows)
        {
            for (int i = 0; i < row.Values.Length; i++)
                setCounts[row.SlotAt(i)] += row.Values[i] != 0 ? 1 : 0;
            AddColumns(row, 1, sums);
            AddColumns(row, 1, squares, squared: true);
        }

        double[] best = new double[length];
        double[] products = new double[length];
        for (int score = 0; score < targets.ScoreCount; score++)
        {
            Array.Clear(products);
            foreach (LabelledRow row in rows.Where(row => targets.Wanted(row.Label, score) != 0))
                AddColumns(row, targets.Wanted(row.Label, score), products);

            (double mean, double variance) = rows.Select(row => (double)targets.Wanted(row.Label, score))
                .MeanVariance();
            for (int slot = 0; slot < length; slot++)
            {
                double varianceProduct = variance * (squares[slot] - sums[slot] * sums[slot] / rows.Length);
                best[slot] = Math.Max(
                    best[slot],
                    varianceProduct > 0 ? Math.Pow(products[slot] - mean * sums[slot], 2) / varianceProduct : 0
                );
            }
        }

        return
        [
            .. Enumerable
                .Range(0, length)
                .Where(slot => setCounts[slot] >= FewestRowsToLearnFrom)
                .OrderByDescending(slot => best[slot])
                .Take(MostColumns)
                .Order(),
        ];
    }
}
