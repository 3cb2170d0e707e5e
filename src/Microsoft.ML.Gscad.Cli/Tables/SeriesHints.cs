namespace Microsoft.ML.Gscad.Cli;

/// <summary>Warns of files that <c>--series</c> would misread without another flag.</summary>
internal static class SeriesHints
{
    private const int InspectedRows = 2000;
    private const int MostInspectedColumns = 32;
    private const int FewestRowsOfASeries = 8;

    /// <summary>Interleaved series take steps that are this many times as large as each one's own.</summary>
    private const double LeastStepRatio = 2;

    private const double Turn = 360;
    private const int FewestWraps = 3;

    public static IEnumerable<string> Warnings(CsvTable table, CsvColumn[] used, CsvColumn? key, string[] angleNames)
    {
        CsvRecord[] rows = [.. table.Rows().Take(InspectedRows)];
        double[][] values = Array.ConvertAll(used, column => Array.ConvertAll(rows, column.ValueIn));
        int[][] SeriesBy(CsvColumn? column) =>
            [
                .. Enumerable
                    .Range(0, rows.Length)
                    .GroupBy(row => column is null ? "" : rows[row][column.Index])
                    .Select(series => series.ToArray()),
            ];

        int[][] series = SeriesBy(key);
        bool Separates(CsvColumn candidate) =>
            SeriesBy(candidate) is { Length: > 1 } parts
            && parts.Length * FewestRowsOfASeries <= rows.Length
            && used.Zip(values)
                .Take(MostInspectedColumns)
                .Any(column =>
                    column.First != candidate
                    && LeastStepRatio * MeanStep(column.Second, parts) < MeanStep(column.Second, series)
                );
        if (
            key is null
            && table
                .Columns.Take(MostInspectedColumns)
                .Where(column => column.Kind != ColumnKind.Time)
                .FirstOrDefault(Separates)
                is CsvColumn found
        )
            yield return $"The rows look like several series, one for each value of '{found.Name}'. If they are, give --by {found.Name}.";

        foreach ((CsvColumn column, double[] samples) in used.Zip(values))
        {
            if (!angleNames.Contains(column.Name) && Wraps(Steps(samples, series)) && column.Numbers.Range <= Turn)
                yield return $"Column '{column.Name}' looks like an angle that wraps around. If it is, give --angles {column.Name}.";
        }
    }

    private static double[] Steps(double[] samples, int[][] series) =>
        [
            .. series
                .SelectMany(rows =>
                    rows.Zip(rows.Skip(1), (before, after) => Math.Abs(samples[after] - samples[before]))
                )
                .Where(double.IsFinite),
        ];

    private static double MeanStep(double[] samples, int[][] series) =>
        Steps(samples, series).DefaultIfEmpty(double.NaN).Average();

    /// <summary>Steps of nearly a whole turn are more common than those of about half of one.</summary>
    private static bool Wraps(double[] steps) =>
        steps.Count(step => step > 5 * Turn / 6)
        >= Math.Max(FewestWraps, steps.Count(step => step is > Turn / 3 and < 2 * Turn / 3));
}
