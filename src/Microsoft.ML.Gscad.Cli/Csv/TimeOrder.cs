namespace Microsoft.ML.Gscad.Cli;

/// <summary>Checks that a series' samples are in time order and evenly spaced, as the series models assume.</summary>
internal static class TimeOrder
{
    /// <summary>Months differ in length by a tenth, and a logger's clock jitters.</summary>
    private const double StepTolerance = 0.25;

    /// <summary>The usual step is the median of this many.</summary>
    private const int InspectedSteps = 1000;

    public static IEnumerable<string> Warnings(CsvTable table, CsvColumn? key)
    {
        CsvColumn[] times = Array.FindAll(table.Columns, column => column.Kind == ColumnKind.Time);
        if (
            (times.FirstOrDefault() ?? Array.Find(table.Columns, column => column.Kind == ColumnKind.Counter))
            is not CsvColumn time
        )
            return [];
        if (time.Words.Count < table.RowCount / 2)
            return Warnings(table, key, time, time.ValueIn);

        bool timeOfDayFollows =
            times is [_, { Words.First: [var clock, ..] }, ..]
            && clock.Text.Contains(':')
            && !time.Words.First[0].Text.Contains(':');
        double Seconds(CsvRecord row, bool dayFirst) =>
            CellTime.Seconds(timeOfDayFollows ? $"{row[time.Index]} {row[times[1].Index]}" : row[time.Index], dayFirst)
            ?? double.NaN;

        // The reading of 01/02/2024 that makes more steps alike is the right one.
        int CommonestStepCount(bool dayFirst) =>
            Steps(table, key, row => Seconds(row, dayFirst))
                .Take(InspectedSteps)
                .CountBy(step => step.Size)
                .Select(group => group.Value)
                .DefaultIfEmpty()
                .Max();
        bool isDayFirst = CommonestStepCount(dayFirst: true) > CommonestStepCount(dayFirst: false);
        return Warnings(table, key, time, row => Seconds(row, isDayFirst));
    }

    private static IEnumerable<string> Warnings(
        CsvTable table,
        CsvColumn? key,
        CsvColumn column,
        Func<CsvRecord, double> timeOf
    )
    {
        double[] sizes =
        [
            .. Steps(table, key, timeOf).Take(InspectedSteps).Select(step => Math.Abs(step.Size)).Order(),
        ];
        double usual = sizes.ElementAtOrDefault(sizes.Length / 2);
        Findings backwards = new();
        Findings uneven = new();
        foreach ((CsvRecord row, double size) in Steps(table, key, timeOf))
        {
            if (size < 0)
                backwards.Add(row.Line, row[column.Index]);
            else if (Math.Abs(size - usual) > StepTolerance * usual)
                uneven.Add(row.Line, row[column.Index]);
        }

        if (backwards.Count > 0)
            yield return $"The rows are not sorted by '{column.Name}', which goes back at {backwards}. They are used in the file's order, so sort them first.{(key is null ? " If the file holds several series, give --by and the column that names them." : "")}";
        else if (uneven.Count > 0)
            yield return $"The samples are unevenly spaced in '{column.Name}', at {uneven}. They are treated as evenly spaced, so add rows with empty cells for the missing times.";
    }

    private static IEnumerable<(CsvRecord Row, double Size)> Steps(
        CsvTable table,
        CsvColumn? key,
        Func<CsvRecord, double> timeOf
    )
    {
        Dictionary<string, double> previousOfKey = [];
        foreach (CsvRecord row in table.Rows())
        {
            string series = key is null ? "" : row[key.Index];
            (double time, double previous) = (timeOf(row), previousOfKey.GetValueOrDefault(series, double.NaN));
            if (!double.IsNaN(time - previous))
                yield return (row, time - previous);
            previousOfKey[series] = time;
        }
    }
}
