namespace Microsoft.ML.Gscad.Cli;

/// <summary>Where a table begins, below any title.</summary>
/// <param name="Header">Null if the columns have no names.</param>
/// <param name="FirstDataLine">The first line that may hold data.</param>
/// <param name="Width">The number of columns.</param>
internal sealed record TableStart(CsvRecord? Header, long FirstDataLine, int Width)
{
    /// <summary>Numbers are column names, such as years or wavelengths, if there are this many in even steps.</summary>
    private const int FewestEvenNames = 3;

    /// <summary>This many are names if they are merely in order.</summary>
    private const int FewestOrderedNames = 8;

    /// <summary>One if the header leaves out the column of row names, as R writes it, and else zero.</summary>
    public int UnnamedColumns => Width - (Header?.Count ?? Width);

    public static TableStart Find(CsvFile file, char separator, int? headerLine)
    {
        CsvRecord[] head = CsvDialect.Head(file, separator, firstLine: headerLine ?? 1);
        TableStart start = Find(head, headerLine);
        return start.HasRowNames([.. head.Where(record => record.Line >= start.FirstDataLine)])
            ? start with
            {
                Width = start.Width + 1,
            }
            : start;
    }

    /// <summary>Every row has one more cell than the header, and it starts with a name or a row number of its own.</summary>
    private bool HasRowNames(CsvRecord[] rows) =>
        Header is not null
        && rows.All(row => row.Count == Width + 1 && CellNumber.ParseWithEitherMark(row[0]) is not { Decimals: > 0 })
        && 2 * rows.Count(row => row.UsedCount > Width) > rows.Length
        && rows.DistinctBy(row => row[0]).Count() == rows.Length;

    private static TableStart Find(CsvRecord[] head, int? headerLine)
    {
        if (head.FirstOrDefault(record => record.Count > CsvFile.MostColumns) is CsvRecord wide)
            throw new InvalidDataException(
                $"line {wide.Line} has {wide.Count:N0} columns, and the limit is {CsvFile.MostColumns:N0}."
            );
        CsvRecord[] withValues =
        [
            .. head.Where(record => Enumerable.Range(0, record.Count).Any(column => IsValue(record[column]))),
        ];
        if (withValues.Length == 0)
        {
            throw new InvalidDataException(
                head.Length < 2
                    ? "it has no rows of data."
                    : $"lines {head[0].Line} to {head[^1].Line} hold no number. If the cells are not separated by commas, semicolons, tabs, bars or spaces, give --separator."
            );
        }

        int width = withValues.CountBy(record => record.Count).MaxBy(group => (group.Value, group.Key)).Key;
        if (headerLine == 0)
            return new(Header: null, FirstDataLine: 1, width);
        if (headerLine is null)
            return Guess(head, width, ValueColumns([.. withValues.Where(record => record.Count == width)], width));
        return head[0].Line == headerLine
            ? new(head[0], head[0].Line + 1, head[0].Count)
            : throw new InvalidDataException($"--header-line is {headerLine}, but that line is empty.");
    }

    private static TableStart Guess(CsvRecord[] head, int width, int[] valueColumns)
    {
        // Names such as 95% and <18 stand over plain numbers.
        bool IsName(CsvRecord record, int column) =>
            IsWord(record[column])
            || (IsDecorated(record[column]) && !head.Any(other => other != record && IsDecorated(other[column])));

        bool HasValues(CsvRecord record) =>
            2 * valueColumns.Count(column => IsValue(record[column]) && !IsName(record, column)) > valueColumns.Length
            && (record.Count >= width || record.Count > valueColumns[^1]);
        bool HasNames(CsvRecord record) =>
            2 * record.Count > width && 2 * valueColumns.Count(column => IsName(record, column)) >= valueColumns.Length;

        CsvRecord[] above = [.. head.TakeWhile(record => !HasValues(record))];
        if (above.Length == head.Length)
            above =
            [
                .. head.TakeWhile(record =>
                    record.Count != width || !valueColumns.Any(column => IsValue(record[column]))
                ),
            ];
        if (
            above.Length + 1 < head.Length
            && HasNumbersAsNames(head[above.Length])
            && !HasNumbersAsNames(head[above.Length + 1])
        )
            return Below(head[above.Length], head[above.Length]);

        // A row of groups above the names, or of units below them, has fewer different words.
        CsvRecord[] named = Array.FindAll(above, HasNames);
        if (width == 1 && named.Length > 0)
            return Below(named[^1], named[^1]);
        if (named.Length > 0)
            return Below(named.MaxBy(record => record.CarriedCells.Where(IsWord).Distinct().Count())!, named[^1]);

        CsvRecord first = head.First(record =>
            record.Count == width && valueColumns.Any(column => !IsWord(record[column]))
        );
        return new(Header: null, Math.Min(first.Line, head[above.Length].Line), width);
    }

    private static TableStart Below(CsvRecord header, CsvRecord lastAboveData) =>
        new(header, lastAboveData.Line + 1, header.Count);

    private static int[] ValueColumns(CsvRecord[] rows, int width)
    {
        int[] valueCounts = [.. Enumerable.Range(0, width).Select(column => rows.Count(row => IsValue(row[column])))];
        int[] columns =
        [
            .. Enumerable.Range(0, width).Where(column => valueCounts[column] > rows.Count(row => IsWord(row[column]))),
        ];
        return columns.Length > 0 ? columns : [Array.IndexOf(valueCounts, valueCounts.Max())];
    }

    private static bool HasNumbersAsNames(CsvRecord record)
    {
        double[] numbers =
        [
            .. Enumerable
                .Range(0, record.Count)
                .Select(column => CellNumber.ParseWithEitherMark(record[column])?.Value)
                .OfType<double>(),
        ];
        if (numbers.Length < FewestEvenNames)
            return false;
        double[] steps = [.. numbers.Zip(numbers.Skip(1), (before, after) => after - before)];
        bool isOrdered = steps.All(step => step > 0) || steps.All(step => step < 0);
        return isOrdered && (numbers.Length >= FewestOrderedNames || steps.All(step => (float)step == (float)steps[0]));
    }

    private static bool IsDecorated(string cell) => IsLimit(cell) || UnitSign.Split(cell).Unit != UnitSign.None;

    private static bool IsLimit(string cell) =>
        cell is ['<' or '>' or '≤' or '≥', ..] && CellNumber.IsNumber(cell[1..].TrimStart('=', ' '));

    private static bool IsValue(string cell) => CellNumber.IsNumber(cell) || IsLimit(cell) || CellTime.IsTime(cell);

    private static bool IsWord(string cell) => !CellNumber.IsMissing(cell) && !IsValue(cell);
}
