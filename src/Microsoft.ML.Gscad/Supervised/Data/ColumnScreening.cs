namespace Microsoft.ML.Gscad.Supervised;

/// <summary>Chooses the inputs that atoms may use, where there are many.</summary>
internal static class ColumnScreening
{
    /// <summary>Atoms read at least this many inputs of wide sparse rows, or twice as many as a row has set. The linear part reads all.</summary>
    private const int FewestColumns = 128;

    private const int MostRowsToTest = 4096;

    public static bool AreWideAndSparse(LabelledRow[] rows, InputColumn[] columns) =>
        columns.Length > InputColumns.MostDenseColumns && ColumnCountFor(rows) < InputColumns.MostDenseColumns;

    /// <summary>
    /// The inputs on which the labels clearly depend. Among many useless ones, atoms would fit chance before they found these.
    /// The size of a value is tested too, and so is the size of a residual, which shows a product of two inputs.
    /// </summary>
    /// <param name="columns">The inputs.</param>
    /// <param name="rows">The training rows, in random order.</param>
    /// <param name="linear">Their linear model.</param>
    public static InputColumn[] Significant(InputColumn[] columns, LabelledRow[] rows, SupervisedModel linear)
    {
        rows = rows[..Math.Min(rows.Length, MostRowsToTest)];
        Targets targets = linear.Targets;
        List<float[]> responses =
        [
            .. Enumerable
                .Range(0, targets.ScoreCount)
                .Select(score => Array.ConvertAll(rows, row => targets.Wanted(row.Label, score))),
        ];
        if (targets.Kind == LabelKind.Value)
            responses.Add([
                .. SupervisedScorer
                    .RawScores(linear, rows)
                    .Zip(rows, (score, row) => Math.Abs(row.Label - targets.ToValue(score))),
            ]);
        responses.ForEach(values => Standardise(values));

        double Strongest(InputColumn column)
        {
            float[] values = Array.ConvertAll(rows, row => column.Standardise(row.ValueOf(column.Slot)));
            float[][] forms = [Standardise(values), Standardise(Array.ConvertAll(values, Math.Abs))];
            return forms.Max(form => responses.Max(response => Math.Abs(Vectors.Dot<float>(form, response))));
        }

        // The largest of that many chance correlations is about this.
        double byChance = Math.Sqrt(2 * Math.Log(2 * responses.Count * columns.Length) / rows.Length);
        double[] correlations = Array.ConvertAll(columns, Strongest);
        double least = Math.Min(byChance, correlations.Max());
        return [.. columns.Where((_, column) => correlations[column] >= least)];
    }

    /// <summary>Of more inputs than a quick step of training allows, those most correlated with what a score should predict.</summary>
    public static InputColumn[] ForAtoms(InputColumn[] columns, LabelledRow[] rows, Targets targets)
    {
        if (columns.Length <= InputColumns.MostDenseColumns)
            return columns;

        var inputs = new SparseInputs(rows, columns);
        double[] best = new double[columns.Length];
        var wanted = new RowMatrix(1, rows.Length);
        var products = new RowMatrix(1, columns.Length);
        for (int score = 0; score < targets.ScoreCount; score++)
        {
            float[] values = Array.ConvertAll(rows, row => targets.Wanted(row.Label, score));
            Standardise(values).CopyTo(wanted.Row(0));
            inputs.Correlate(wanted, products);
            for (int column = 0; column < columns.Length; column++)
            {
                double squared = Math.Pow(products.Row(0)[column], 2);
                best[column] = Math.Max(
                    best[column],
                    inputs.Energies[column] > 0 ? squared / inputs.Energies[column] : 0
                );
            }
        }

        return
        [
            .. Enumerable
                .Range(0, columns.Length)
                .OrderByDescending(column => best[column])
                .Take(ColumnCountFor(rows))
                .Order()
                .Select(column => columns[column]),
        ];
    }

    private static int ColumnCountFor(LabelledRow[] rows) =>
        (int)Math.Clamp(2 * rows.Average(row => row.Values.Length), FewestColumns, InputColumns.MostDenseColumns);

    /// <summary>To a mean of 0 and a norm of 1, in place.</summary>
    private static float[] Standardise(float[] values)
    {
        Vectors.Centre(values, values);
        Vectors.Normalize(values);
        return values;
    }
}
