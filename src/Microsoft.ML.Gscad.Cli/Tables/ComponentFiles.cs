namespace Microsoft.ML.Gscad.Cli;

/// <summary>CSV files with one component in each row: its name, and then a value under each of the data's column names.</summary>
internal static class ComponentFiles
{
    /// <summary>Columns are matched by name, or in order if the file names none of them.</summary>
    public static IEnumerable<(string Name, float[] Values)> Read(
        string path,
        CsvColumn[] wanted,
        CsvHints dataHints,
        CancellationToken cancellation
    )
    {
        CsvTable table = CsvTable.Read(
            path,
            new CsvHints(null, null, null) { Encoding = dataHints.Encoding, MissingValues = ["none"] },
            progress: null,
            cancellation
        );
        CsvColumn? names = Array.Find(table.Columns, column => column.Kind == ColumnKind.Text);
        CsvColumn[] numeric = Array.FindAll(table.Columns, column => column.HasNumbers && column != names);
        CsvColumn?[] matched = Array.ConvertAll(wanted, column =>
            Array.Find(numeric, known => known.Name == column.Name)
        );
        if (matched.Contains(null) || table.Start.Header is null)
            matched =
                numeric.Length == wanted.Length && (table.Start.Header is null || matched.All(column => column is null))
                    ? numeric
                    : throw new InvalidDataException(
                        $"'{path}' must have one component in each row, with a value for each of the {wanted.Length} columns that are used, but it has {numeric.Length} columns of numbers{(matched.Contains(null) && table.Start.Header is not null ? $", and none called '{wanted[Array.IndexOf(matched, null)].Name}'" : "")}."
                    );

        foreach ((int index, CsvRecord row) in table.Rows().Index())
            yield return (
                names is null ? $"Known{index + 1}" : row[names.Index],
                Array.ConvertAll(matched, column => (float)column!.ValueIn(row))
            );
    }

    /// <summary>In the data's own dialect.</summary>
    public static void Write(string path, CsvTable table, CsvColumn[] columns, GscadComponentsModel model)
    {
        var cells = new CsvRewriter(table);
        IEnumerable<string> Row(int component) =>
            model
                .GetComponent(component)
                .Select(value => cells.NumberCell(value))
                .Prepend(cells.NewTextCell(model.Names[component]));
        cells.WriteNew(
            path,
            [columns.Select(cells.NameCell).Prepend("Component"), .. Enumerable.Range(0, model.Count).Select(Row)]
        );
    }
}
