namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Some of the rows to train on, and the others to check on.</summary>
internal sealed record RowFold(LabelledRow[] Training, LabelledRow[] HeldOut);

/// <summary>
/// Splits rows for cross-validation. Neighbours in a file are often neighbours in time, or visits of one subject, and each would give
/// the other away. So a fold is made of runs of consecutive rows, or of whole groups.
/// </summary>
internal static class RowFolds
{
    private const int FoldCount = 4;
    private const int RunCount = 16;

    /// <summary>With more rows, one fold is enough to choose by, unless only a few of them lie outside the largest class.</summary>
    private const int MostRowsForAllFolds = 1500;
    private const int FewestOutsideLargestClass = 120;

    /// <summary>The folds to choose a model by. There are none for one row.</summary>
    public static RowFold[] ForChoosing(LabelledRow[] rows, LabelKind kind)
    {
        int outsideLargestClass =
            kind == LabelKind.Value
                ? rows.Length
                : rows.Length - rows.CountBy(row => row.Label).Max(label => label.Value);
        RowFold[] folds = All(rows, kind);
        bool needsAll = rows.Length <= MostRowsForAllFolds || outsideLargestClass < FewestOutsideLargestClass;
        return needsAll ? folds : [folds.MinBy(fold => Math.Abs(FoldCount * fold.HeldOut.Length - rows.Length))!];
    }

    /// <summary>Each row is held out once.</summary>
    public static RowFold[] All(LabelledRow[] rows, LabelKind kind)
    {
        int[] inOrder = [.. Enumerable.Range(0, rows.Length).OrderBy(row => rows[row].Position)];
        int[] foldOfRow = new int[rows.Length];
        if (HaveGroups(rows))
            DealGroups(rows, inOrder, foldOfRow);
        else
            DealRuns(rows, inOrder, kind, foldOfRow);

        LabelledRow[] Part(Func<int, bool> takesFold) => [.. rows.Where((_, row) => takesFold(foldOfRow[row]))];
        return
        [
            .. Enumerable
                .Range(0, FoldCount)
                .Select(fold => new RowFold(Part(other => other != fold), Part(other => other == fold)))
                .Where(fold => fold.Training.Length > 0 && fold.HeldOut.Length > 0),
        ];
    }

    public static bool HaveGroups(LabelledRow[] rows) => rows.Any(row => row.Group != rows[0].Group);

    /// <summary>The largest group goes first, and each to the fold that has the fewest rows.</summary>
    private static void DealGroups(LabelledRow[] rows, int[] inOrder, int[] foldOfRow)
    {
        int[] sizes = new int[FoldCount];
        foreach (
            IGrouping<ulong?, int> group in inOrder
                .GroupBy(row => rows[row].Group)
                .OrderByDescending(group => group.Count())
        )
        {
            int fold = Array.IndexOf(sizes, sizes.Min());
            sizes[fold] += group.Count();
            foreach (int row in group)
                foldOfRow[row] = fold;
        }
    }

    /// <summary>A class that lies mostly in one fold, as in a file that is sorted by label, is cut into runs of its own.</summary>
    private static void DealRuns(LabelledRow[] rows, int[] inOrder, LabelKind kind, int[] foldOfRow)
    {
        void Cut(int[] part)
        {
            int runs = Math.Min(RunCount, part.Length);
            int first = foldOfRow[part[0]];
            for (int place = 0; place < part.Length; place++)
                foldOfRow[part[place]] = (first + (int)((long)place * runs / part.Length)) % FoldCount;
        }

        Cut(inOrder);
        foreach (IGrouping<float, int> label in kind == LabelKind.Value ? [] : inOrder.GroupBy(row => rows[row].Label))
        {
            if (2 * label.CountBy(row => foldOfRow[row]).Max(fold => fold.Value) >= label.Count())
                Cut([.. label]);
        }
    }
}
