namespace Microsoft.ML.Gscad.Cli;

/// <summary>Finds a file's separator and decimal mark.</summary>
internal static class CsvDialect
{
    private const int InspectedRows = 300;
    private const int InspectedCharacters = 2 * CsvFile.LongestRow;

    /// <summary>The search for the decimal mark stops after this many numbers that show it.</summary>
    private const int EnoughEvidence = 200;

    /// <summary>Fewer numbers than this fraction with the other decimal mark are typing errors.</summary>
    private const double MostStrayFraction = 0.1;

    private static readonly char[] Separators = [',', ';', '\t', '|'];

    /// <summary>The first rows that are not empty.</summary>
    public static CsvRecord[] Head(CsvFile file, char separator, long firstLine = 1)
    {
        long length = 0;
        return
        [
            .. file.Records(separator)
                .Where(record => !record.IsEmpty && record.Line >= firstLine)
                .Take(InspectedRows)
                .TakeWhile(record => (length += record.Text.Length) <= InspectedCharacters),
        ];
    }

    /// <summary>The separator that leaves the most text in cells that are numbers.</summary>
    public static char Separator(CsvFile file)
    {
        Dictionary<char, CsvRecord[]> readings = Separators.ToDictionary(
            separator => separator,
            separator => Head(file, separator)
        );
        char best = Separators.MaxBy(separator => NumericLength(readings[separator]));
        bool isOneColumn = readings[best].All(record => record.Count == 1 || !HasNumber(record));
        if (SpacesSeparate(readings[best], Head(file, SpacedCells.Separator)))
            return SpacedCells.Separator;
        return best != ',' && isOneColumn && CommasSeparate(readings[best], readings[',']) ? ',' : best;
    }

    /// <summary>The mark that more cells can only be read with.</summary>
    public static char DecimalMark(IEnumerable<CsvRecord> rows, char separator)
    {
        Dictionary<char, List<string>> evidence = new() { ['.'] = [], [','] = [] };
        string? ambiguous = null;
        foreach (CsvRecord row in rows.TakeWhile(_ => evidence.Values.Sum(cells => cells.Count) < EnoughEvidence))
        {
            for (int column = 0; column < row.Count; column++)
            {
                string cell = UnitSign.Split(row[column]).Number;
                int last = cell.AsSpan().LastIndexOfAny('.', ',');
                if (last < 0 || !CellNumber.IsNumber(cell))
                    continue;

                char mark = cell[last];
                string place = $"'{cell}' on line {row.Line}";
                if (CellNumber.Parse(cell, mark == '.' ? ',' : '.') is null)
                    evidence[mark].Add(place);
                else if (!IsUsual(mark, separator))
                    ambiguous ??= place;
            }
        }

        (List<string> points, List<string> commas) = (evidence['.'], evidence[',']);
        if (separator == ',' && (points.Count > 0 || commas.Count == 0))
            return '.';
        if (Math.Min(points.Count, commas.Count) > Math.Max(MostStrayFraction * (points.Count + commas.Count), 1))
            throw UnclearMark($"{points[0]} has a decimal point, but {commas[0]} has a decimal comma");
        if (points.Count + commas.Count > 0)
            return commas.Count > points.Count ? ',' : '.';
        if (ambiguous is not null)
            throw UnclearMark($"{ambiguous} could have a decimal mark or a thousands separator");

        // Spreadsheets separate cells with semicolons where the comma is the decimal mark.
        return separator == ';' ? ',' : '.';
    }

    /// <summary>Text holds spaces too, so they must reveal more digits, and nothing else may separate the cells, or else every cell must be a value.</summary>
    private static bool SpacesSeparate(CsvRecord[] other, CsvRecord[] spaced)
    {
        int Digits(CsvRecord[] records) =>
            records
                .SelectMany(record => record.Cells)
                .Where(CellNumber.IsNumber)
                .Sum(cell => cell.Count(char.IsAsciiDigit));
        bool IsAllValues(CsvRecord record) =>
            record.Cells.All(cell => !cell.EndsWith(',') && (CellNumber.IsNumber(cell) || CellNumber.IsMissing(cell)));
        bool isUnseparated = 2 * other.Count(record => record.Count == 1) > other.Length;
        return Digits(spaced) > Digits(other) && (isUnseparated || 2 * spaced.Count(IsAllValues) > spaced.Length);
    }

    private static bool IsUsual(char mark, char separator) => mark == '.' && separator != ';';

    private static InvalidDataException UnclearMark(string cause) =>
        new($"{cause}. Give --decimal point or --decimal comma.");

    /// <summary>Lines such as 1,5 could each be one number or two. A header shows which, and so does a line with no comma.</summary>
    private static bool CommasSeparate(CsvRecord[] whole, CsvRecord[] split)
    {
        CsvRecord[] rows = [.. split.Where(HasNumber)];
        if (rows.Length == 0 || rows.Any(row => row.Count != rows[0].Count))
            return rows.Length > 0 && whole.Count(HasNumber) < rows.Length / 2;
        if (split.LastOrDefault(record => record.Line < rows[0].Line) is CsvRecord header)
            return header.Count > 1;
        if (rows[0].Count > 2 || whole.Any(record => !HasNumber(record)))
            return true;
        throw new InvalidDataException(
            $"'{whole[0][0]}' on line {whole[0].Line} could be one number or two. Give --separator comma for two columns, or --separator semicolon for one."
        );
    }

    private static bool HasNumber(CsvRecord record) => NumericLength([record]) > 0;

    private static int NumericLength(CsvRecord[] records) =>
        records.SelectMany(record => record.Cells).Where(CellNumber.IsNumber).Sum(cell => cell.Length);
}
