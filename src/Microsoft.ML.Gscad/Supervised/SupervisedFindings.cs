using Microsoft.ML.Gscad.Learning;

namespace Microsoft.ML.Gscad.Supervised;

/// <summary>What a supervised fit found wrong with its rows.</summary>
/// <param name="WildRows">The rows that were left out for their labels.</param>
/// <param name="Columns">The inputs that were considered.</param>
internal sealed record SupervisedFindings(LabelledRow[] WildRows, InputColumns Columns)
{
    private const int MostExamples = 3;

    public IEnumerable<FitWarning> Warnings(Func<int, string> nameOfSlot)
    {
        if (WildRows.Length > 0)
        {
            IEnumerable<string> examples = WildRows.Take(MostExamples).Select(row => Require.Text($"{row.Label}"));
            yield return new(
                WarningKind.Rows,
                $"Left out {WildRows.Length} {(WildRows.Length == 1 ? "row" : "rows")} with a wild label, such as {string.Join(", ", examples)}. Such a label lies far outside the others, and no column explains it.",
                "Check for typing errors and for markers of missing values."
            );
        }

        foreach (InputColumn column in Columns.Clipped.DistinctBy(column => column.Slot))
        {
            foreach (float marker in column.Markers)
                yield return new(
                    WarningKind.Rows,
                    Require.Text(
                        $"In column '{nameOfSlot(column.Slot)}', {marker} lies far from the other values, and counts as a marker of a missing value."
                    ),
                    "Replace it with NaN if it is one."
                );
        }
    }
}
