using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>The inputs that a model may use, in the order of their slots. No label is read, so all folds share them.</summary>
/// <param name="Clipped">See <see cref="ColumnMeasure"/>.</param>
/// <param name="Plain">The same inputs, neither clipped nor logarithmic.</param>
internal sealed record InputColumns(InputColumn[] Clipped, InputColumn[] Plain)
{
    /// <summary>Of more slots than this, as text gives, those that are mostly zero are measured from their other values alone.</summary>
    public const int MostDenseColumns = 2048;

    /// <summary>Of still more, those that are set in the most rows are kept.</summary>
    public const int MostColumns = 30_000;

    private const int RowsToMeasure = 8192;

    /// <summary>A word or a missing value that occurs in one row cannot be both learned and checked on held-out rows.</summary>
    private const int FewestRowsToLearnFrom = 2;

    public static InputColumns Measure(LabelledRow[] rows, int length, Workers workers)
    {
        (int[] slots, IEnumerable<ColumnMeasure?> ofMostlyZero) =
            length > MostDenseColumns ? SplitWide(rows) : ([.. Enumerable.Range(0, length)], []);
        float[][] columns = Gather(rows.AsSpan(0, Math.Min(rows.Length, RowsToMeasure)), slots);
        InputColumn[] indicators = workers.Map(slots.Length, index =>
            ColumnMeasure.Indicator(slots[index], columns[index])
        );

        // A column that is constant in the first rows may be a rare flag.
        ColumnMeasure? MeasureSlot(int index) =>
            ColumnMeasure.Of(indicators[index], columns[index])
            ?? ColumnMeasure.Of(indicators[index], Array.ConvertAll(rows, row => row.ValueOf(slots[index])));
        bool IsOftenMissing(InputColumn indicator, int index)
        {
            int missing = columns[index].Count(indicator.IsMissing);
            return Math.Min(missing, columns[index].Length - missing) >= FewestRowsToLearnFrom;
        }

        ColumnMeasure[] measures =
        [
            .. WithoutRepeatedFlags(workers.Map(slots.Length, MeasureSlot).OfType<ColumnMeasure>(), rows)
                .Concat(ofMostlyZero.OfType<ColumnMeasure>())
                .Concat(
                    indicators.Where(IsOftenMissing).Select(column => new ColumnMeasure(column, column, IsFlag: true))
                )
                .OrderBy(measure => measure.Clipped.Slot),
        ];
        return new(
            Array.ConvertAll(measures, measure => measure.Clipped),
            Array.ConvertAll(measures, measure => measure.Plain)
        );
    }

    private static (int[] DenseSlots, IEnumerable<ColumnMeasure?> OfMostlyZero) SplitWide(LabelledRow[] rows)
    {
        Dictionary<int, List<float>> setValues = [];
        foreach (LabelledRow row in rows)
        {
            for (int i = 0; i < row.Values.Length; i++)
            {
                if (row.Values[i] != 0)
                    (CollectionsMarshal.GetValueRefOrAddDefault(setValues, row.SlotAt(i), out _) ??= []).Add(
                        row.Values[i]
                    );
            }
        }

        ILookup<bool, KeyValuePair<int, List<float>>> byDensity = setValues
            .Where(slot => slot.Value.Count >= FewestRowsToLearnFrom)
            .OrderByDescending(slot => slot.Value.Count)
            .ThenBy(slot => SeededRandom.At(0, slot.Key))
            .Take(MostColumns)
            .ToLookup(slot => 2 * slot.Value.Count > rows.Length);
        return (
            [.. byDensity[true].Select(slot => slot.Key).Order()],
            byDensity[false].Select(slot => ColumnMeasure.OfMostlyZero(slot.Key, slot.Value))
        );
    }

    private static float[][] Gather(ReadOnlySpan<LabelledRow> rows, int[] slots)
    {
        var places = new SlotPlaces(slots);
        int rowCount = rows.Length;
        float[][] columns = Array.ConvertAll(slots, _ => new float[rowCount]);
        for (int row = 0; row < rowCount; row++)
        {
            for (int i = 0; i < rows[row].Values.Length; i++)
            {
                if (places.FirstOf(rows[row].SlotAt(i)) is int place and >= 0)
                    columns[place][row] = rows[row].Values[i];
            }
        }

        return columns;
    }

    /// <summary>The second column of a category with two values says nothing that the first does not.</summary>
    private static IEnumerable<ColumnMeasure> WithoutRepeatedFlags(
        IEnumerable<ColumnMeasure> measures,
        LabelledRow[] rows
    )
    {
        HashSet<ulong> patterns = [];
        return measures.Where(measure => !measure.IsFlag || patterns.Add(PatternOf(measure.Clipped, rows)));
    }

    /// <summary>A hash of which rows have the flag's first value, which the other, and which none.</summary>
    private static ulong PatternOf(InputColumn flag, LabelledRow[] rows)
    {
        float? first = null;
        byte[] pattern = new byte[rows.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            float value = rows[row].ValueOf(flag.Slot);
            if (!flag.IsMissing(value))
                pattern[row] = (byte)(value == (first ??= value) ? 1 : 2);
        }

        return XxHash3.HashToUInt64(pattern);
    }
}
