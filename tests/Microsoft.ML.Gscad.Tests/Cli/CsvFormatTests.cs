using System.Globalization;
using System.Text;
using CsCheck;
using Microsoft.ML.Gscad.Cli;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Files as people save them.</summary>
[Trait("Category", "Quick")]
public class CsvFormatTests : CsvFixture
{
    private static readonly Dictionary<string, Func<string[][], byte[]>> Forms = new()
    {
        ["decimal commas"] = grid => Utf8(Text(grid, ";", "\r\n").Replace('.', ',')),
        ["quoted decimal commas"] = grid => Utf8(Text(Each(grid, cell => $"\"{cell.Replace('.', ',')}\""))),
        ["tabs"] = grid => Utf8(Text(grid, "\t")),
        ["bars and carriage returns"] = grid => Utf8(Text(grid, "|", "\r")),
        ["byte order mark"] = grid => Utf8("\uFEFF" + Text(grid)),
        ["UTF-16"] = grid => Encoding.Unicode.GetBytes("\uFEFF" + Text(grid, "\t", "\r\n")),
        ["UTF-16 with no mark"] = grid => Encoding.BigEndianUnicode.GetBytes(Text(grid)),
        ["Windows-1252"] = grid =>
            CodePagesEncodingProvider.Instance.GetEncoding(1252).GetBytes("Prices in €\n" + Text(grid)),
        ["quotes"] = grid => Utf8(Text(Each(grid, cell => $"\"{cell.Replace("Bonn", "a, \"\"b\"\"\nc")}\""))),
        ["a quote inside a cell"] = grid => Utf8(Text(grid).Replace("Bonn", "5\" pipe")),
        ["spaces"] = grid => Utf8(Text(grid, ", ").TrimEnd('\n')),
        ["thousands commas"] = grid =>
            Utf8(Text(Each(Grouped(grid, ","), cell => cell.Contains(',') ? $"\"{cell}\"" : cell))),
        ["thousands points"] = grid => Utf8(Text(Grouped(grid, "_"), ";").Replace('.', ',').Replace('_', '.')),
        ["thousands spaces"] = grid => Utf8(Text(Grouped(grid, "\u00A0"), ";").Replace('.', ',')),
        ["title"] = grid => Utf8("Report 7,,,,,\nExported,2024-03-01,,,,\n,,,,,\n" + Text(grid)),
        ["groups and units"] = grid =>
            Utf8(
                Text([
                    ["", "Inside", "", "Outside", "", ""],
                    grid[0],
                    ["", "°C", "W", "l/s", "%", ""],
                    .. grid[1..],
                ])
            ),
        ["no header"] = grid => Utf8(Text(grid[1..])),
        ["empty rows"] = grid =>
            Utf8(
                Text([
                    [""],
                    .. grid[..9],
                    [""],
                    ["", "", "", "", "", ""],
                    .. grid[9..],
                    [" "],
                ])
            ),
        ["trailing separators"] = grid => Utf8(Text(grid, ",", ",\n")),
        ["a repeated header and a total"] = grid =>
            Utf8(Text([.. grid[..50], grid[0], .. grid[50..], ["Total", "4000", "300000", "100", "12000", ""]])),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public void EachFormGivesTheCleanFilesResultInThatForm(string form)
    {
        string[][] grid = Grid();
        (grid[1][1], grid[7][2], grid[20][3], grid[30][4], grid[40][2]) = ("", "NA", "N/A", "NaN", "#N/A");
        Succeeds("fill", PutText(Text(grid)), "out.csv");
        Succeeds("fill", Put("form.csv", Forms[form](grid)), "formed.csv");
        Assert.Contains("imputed 5 missing", Output);
        Assert.Equal(Forms[form](ReadGrid()), File.ReadAllBytes(Folder["formed.csv"]));
    }

    [Fact]
    public void AnyTextIsReadAsRowsAndCellsThatAddUpToIt() =>
        ForAll(Gen.String[Gen.Char["a1, \"\r\n,é"], 1, 40], 3000, text =>
        {
            string name = PutText(text, $"{Guid.NewGuid()}.csv");
            CsvRecord[] records = [.. new CsvFile(Folder[name], encoding: null, CancellationToken.None).Records(',')];
            string rebuilt = string.Concat(
                records.Select(record => string.Join(',', record.WrittenCells(',', 0)) + record.LineEnd)
            );
            Assert.Equal(Utf8(text), Encoding.Latin1.GetBytes(rebuilt));
        });

    [Theory]
    [InlineData("v\n1,5\n2,25\n7,5\n", ';', ',', 1, 1)]
    [InlineData("a,b\n1,5\n2,25\n7,5\n", ',', '.', 1, 2)]
    [InlineData("1,5\n2\n7,5\n", ';', ',', 0, 1)]
    [InlineData("Readings\n\nv\n1.5\n2.5\n", ',', '.', 3, 1)]
    [InlineData("121,255,107\n130,100,254\n", ',', '.', 0, 3)]
    [InlineData("Sample,400,402,404\nx,0.1,0.5,0.2\ny,0.3,0.1,0.2\n", ',', '.', 1, 4)]
    [InlineData("Rate,100\ntime,v\n0.1,5\n0.2,7\n0.3,1\n", ',', '.', 2, 2)]
    [InlineData(",a\n0,1.5\n1,2.5\n2,0.5\n", ',', '.', 1, 2)]
    [InlineData("sep=;\na;b\n1;2\n5;3\n", ';', ',', 2, 2)]
    public void TheLayoutIsFound(string text, char separator, char decimalMark, int headerLine, int width)
    {
        var table = CsvTable.Read(Folder[PutText(text)], new(null, null, null), progress: null, CancellationToken.None);
        Assert.Equal(
            (separator, decimalMark, headerLine, width),
            (table.Separator, table.DecimalMark, table.Start.Header?.Line ?? 0, table.Start.Width)
        );
    }

    [Theory]
    [InlineData("a;b\n1.234;5\n2.345;7\n3.111;2\n", "'1.234' on line 2", "--decimal", "point")]
    [InlineData("a\tb\n1,234\t5\n2,345\t7\n3,111\t2\n", "'1,234' on line 2", "--decimal", "comma")]
    [InlineData("a;b\n1.5;5,1\n2.5;7,2\n3.1;2,2\n", "has a decimal point, but", "--decimal", "point")]
    [InlineData("1,5\n2,25\n7,5\n", "could be one number or two", "--separator", "comma")]
    public void AnAmbiguousFileIsRefusedUntilAFlagSettlesIt(string text, string cause, string flag, string value)
    {
        Fails(cause, "anomalies", PutText(text), "out.csv");
        Assert.Contains($"{flag} {value}", Errors);
        Succeeds("anomalies", "in.csv", "out.csv", flag, value);
    }

    [Theory]
    [InlineData("a,b\n", "no rows of data")]
    [InlineData("", "empty")]
    [InlineData("PK\u0003\u0004", "Excel workbook")]
    [InlineData("a,b\nx,y\nz,w\n", "hold no number")]
    [InlineData("a,b\n1,2\n5,3\n4,1\n3,4,5\n", "line 5 has 3 cells")]
    [InlineData("a,b,c\n1,2,\"x\ny\"\n5,3,y\n4,1,\"z\n3,4,w\n", "line 5 has a quote that is never closed")]
    public void ABrokenFileIsRefusedByName(string text, string cause) => Fails(cause, "fill", PutText(text), "out.csv");

    [Fact]
    public void AFilePastTheLimitsIsRefused()
    {
        Fails(
            "limit is 4,096",
            "fill",
            PutText(Text([.. Enumerable.Repeat(Enumerable.Repeat("1.5", 5000).ToArray(), 3)])),
            "out.csv"
        );
        Fails("line 2 is longer than the limit", "fill", PutText("a,b\n" + new string(',', 3_000_000)), "out.csv");
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static string[][] Each(string[][] grid, Func<string, string> change) =>
        [.. grid.Select(row => row.Select(change).ToArray())];

    private static string[][] Grouped(string[][] grid, string separator) =>
        Each(grid, cell =>
            double.TryParse(cell, CultureInfo.InvariantCulture, out double value) && value >= 1000
                ? cell.Insert(1, separator)
                : cell
        );
}
