using System.Globalization;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>Chooses the columns that a command works on, and says what it chose.</summary>
/// <param name="table">The file.</param>
/// <param name="request">What the user asked.</param>
/// <param name="commandsReason">Why the command has no use for a column of measurements, or null.</param>
internal sealed class ColumnChoice(CsvTable table, TableRequest request, Func<CsvColumn, string?> commandsReason)
{
    /// <summary>A longer list of names is cut short in the middle.</summary>
    private const int MostListedNames = 24;

    /// <summary>The column that says which series a row belongs to, if one was named. It may hold text.</summary>
    public CsvColumn? Key => request.KeyColumn is string name ? Find(name) ?? throw NotFound("--by names", name) : null;

    /// <summary>The used column that the user means by a name or a number.</summary>
    public CsvColumn Among(CsvColumn[] used, string name, string flag) =>
        (Find(name.Trim()) ?? throw NotFound($"{flag} names", name)) is CsvColumn column && used.Contains(column)
            ? column
            : throw new InvalidDataException(
                $"{flag} names '{name}', which is not among the used columns. Add it to --columns."
            );

    /// <summary>The chosen columns. Those of a model are in the model's order, and others in the file's.</summary>
    public CsvColumn[] Choose(string[]? modelNames)
    {
        if (modelNames is not null)
            return [.. modelNames.Select(name => Named(name) ?? throw NotFound("The model needs a column", name))];
        if (request.Columns is string[] given)
        {
            CsvColumn[] named =
            [
                .. given
                    .Select(name => name.Trim())
                    .Where(name => Key is null || Find(name) != Key)
                    .Select(Given)
                    .Distinct()
                    .OrderBy(column => column.Index),
            ];
            return named.Length > 0
                ? named
                : throw new InvalidDataException(
                    "--columns names only the column of --by. Name a column of measurements."
                );
        }

        CsvColumn[] chosen = Array.FindAll(table.Columns, column => ReasonToPass(column) is null);
        return chosen.Length > 0
            ? chosen
            : throw new InvalidDataException(
                $"'{table.File.Path}' has no column of measurements, only {PassedThrough(chosen)}. Name the columns to use with --columns."
            );
    }

    public void Report(Terminal terminal, CsvColumn[] used)
    {
        string header = table.Start.Header is CsvRecord record
            ? $"the header is on line {record.Line}"
            : "there is no header";
        terminal.Print($"rows: {table.RowCount}; {header}");
        if (table.OtherRows.Count > 0)
            terminal.Print($"not data, and kept as it is: {table.OtherRows}");
        terminal.Print($"used: {Listed(used.Select(column => column.Name))}");
        if (used.Length < table.Columns.Length)
            terminal.Print($"passed through: {PassedThrough(used)}");

        ReportAssumptions(terminal, used);
        if (table.ShortRows.Count > 0)
            terminal.Warn(
                $"Some rows have too few cells, and their last columns are treated as missing: {table.ShortRows}."
            );
        foreach (CsvColumn column in table.Columns.Where(column => column.Words.Count > 0))
        {
            if (used.Contains(column))
                terminal.Warn(
                    $"Column '{column.Name}' has text where a number belongs, at {column.Words}. It is treated as missing, and left as it is."
                );
            else if (column.Kind == ColumnKind.Mixed && request is { Columns: null, ModelPath: null })
                terminal.Warn(
                    $"Column '{column.Name}' is not used, because it has text among its numbers, at {column.Words}. Name it in --columns to use it."
                );
        }
    }

    /// <summary>Prints an assumption with the columns that have a detail for it, if any do.</summary>
    public static void List(Terminal terminal, CsvColumn[] columns, string assumption, Func<CsvColumn, string> detailOf)
    {
        string[] items =
        [
            .. columns
                .Where(column => detailOf(column).Length > 0)
                .Select(column => $"{column.Name} ({detailOf(column)})"),
        ];
        if (items.Length > 0)
            terminal.Print($"{assumption}: {Listed(items)}");
    }

    private void ReportAssumptions(Terminal terminal, CsvColumn[] used)
    {
        if (table.Start.UnnamedColumns > 0)
            terminal.Print($"the header is one cell short, so the first column is taken for row names");
        List(terminal, used, "read without the unit sign, which written values keep", column => column.UnitSymbol);
        List(terminal, used, "beyond a detection limit, so kept as typed and learned from as just beyond it", column =>
            column.Limits.Tally
        );
        foreach (CsvColumn column in used.Where(column => column.Markers.Count > 0))
        {
            if (column.Markers.First.All(marker => request.Hints.MissingValues.Contains(marker.Text)))
                terminal.Print($"treated as missing: {column.Name} ({column.Markers.Tally})");
            else
                terminal.Warn(
                    $"Column '{column.Name}' has a marker that is treated as missing, at {column.Markers}. If it is a real value, give --missing none."
                );
        }
    }

    private string? ReasonToPass(CsvColumn column) =>
        column.Kind switch
        {
            _ when column == Key => "names the series",
            _ when AnomalyOutput.IsScoreColumn(column.Name) => "an earlier result",
            ColumnKind.Numbers or ColumnKind.Flag => commandsReason(column),
            ColumnKind.Identifier => "identifier",
            ColumnKind.Counter => "row number or time",
            ColumnKind.Time => "date or time",
            ColumnKind.Mixed => "numbers and text",
            ColumnKind.Empty => "empty",
            _ => "text",
        };

    private string PassedThrough(CsvColumn[] used) =>
        Listed(
            table.Columns.Except(used).Select(column => $"{column.Name} ({ReasonToPass(column) ?? "not asked for"})")
        );

    private CsvColumn? Find(string name) =>
        Array.Find(table.Columns, column => column.Name == name)
        ?? Array.Find(table.Columns, column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? (
            int.TryParse(name, CultureInfo.InvariantCulture, out int number)
                ? table.Columns.ElementAtOrDefault(number - 1)
                : null
        );

    private CsvColumn Given(string name) => WithNumbers(Find(name)) ?? throw NotFound("--columns names", name);

    private CsvColumn? Named(string name) =>
        WithNumbers(
            Array.Find(table.Columns, column => column.Name == name)
                ?? Array.Find(table.Columns, column => column.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        );

    private static CsvColumn? WithNumbers(CsvColumn? column) =>
        column is { HasNumbers: false, Words.Count: > 0 }
            ? throw new InvalidDataException(
                $"Column '{column.Name}' holds no numbers, only text, as at {column.Words}."
            )
            : column;

    private InvalidDataException NotFound(string need, string name) =>
        new(
            $"{need} '{name}', but '{table.File.Path}' has only {Listed(table.Columns.Select(column => column.Name))}."
                + table.File.Encoding.Advice(table.Start.Header?.CarriedCells ?? [], name)
        );

    private static string Listed(IEnumerable<string> items)
    {
        string[] all = [.. items];
        const int Half = MostListedNames / 2;
        return string.Join(
            ", ",
            all.Length <= MostListedNames
                ? all
                : [.. all[..Half], $"{all.Length - MostListedNames} more", .. all[^Half..]]
        );
    }
}
