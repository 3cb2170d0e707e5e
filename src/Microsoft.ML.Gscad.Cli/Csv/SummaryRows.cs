namespace Microsoft.ML.Gscad.Cli;

/// <summary>
/// Tells totals and statistics below the data from the data, as the rows pass. A labelled row is held back until it is clear whether
/// data follows it. A label that the data has too is a category.
/// </summary>
internal sealed class SummaryRows
{
    private const int LongestLabel = 20;

    private static readonly HashSet<string> ClearLabels = new(
        [
            "total",
            "totals",
            "grand total",
            "grand totals",
            "sum",
            "summe",
            "gesamt",
            "average",
            "avg",
            "mean",
            "mittelwert",
            "moyenne",
            "median",
            "minimum",
            "maximum",
            "std",
            "stdev",
            "stddev",
            "std dev",
            "std. dev",
            "st. dev",
            "standard deviation",
            "standard error",
            "variance",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>These could be a name or a state, and so need another label beside them.</summary>
    private static readonly HashSet<string> ShortLabels = new(
        ["min", "max", "n", "count", "sd", "s.d", "se", "sem", "var", "cv", "rsd", "range", "mode", "q1", "q3", "iqr"],
        StringComparer.OrdinalIgnoreCase
    );

    private readonly HashSet<string> _categories = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<(string Label, CsvRecord Row)> _held = [];
    private bool _hasData;

    /// <summary>Takes the next row, and returns those that are now known to be data.</summary>
    public CsvRecord[] Add(CsvRecord row)
    {
        string? label = Labels(row).FirstOrDefault(label => !_categories.Contains(label));
        bool repeats = _held.Exists(held => held.Label.Equals(label, StringComparison.OrdinalIgnoreCase));
        if (label is not null && _hasData && !repeats)
        {
            _held.Add((label, row));
            return [];
        }

        CsvRecord[] data = [.. _held.Select(held => held.Row), row];
        foreach (CsvRecord known in data)
            _categories.UnionWith(Labels(known));
        _held.Clear();
        _hasData = true;
        return data;
    }

    /// <summary>The rows that are still held at the file's end, and whether they summarise the others.</summary>
    public (CsvRecord[] Rows, bool AreSummary) Finish() =>
        (
            [.. _held.Select(held => held.Row)],
            _held.Count > 1 || _held.Exists(held => ClearLabels.Contains(held.Label))
        );

    private static IEnumerable<string> Labels(CsvRecord row) =>
        row
            .CarriedCells.Where(cell => cell is [>= 'A', ..] && cell.Length <= LongestLabel)
            .Select(cell => cell.TrimEnd(':', '.'))
            .Where(cell => ClearLabels.Contains(cell) || ShortLabels.Contains(cell));
}
