using System.Text;
using Microsoft.ML.Gscad.Cli;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Layouts that other programs write, and files that do not hold still.</summary>
public class CsvLayoutTests : CsvFixture
{
    private static readonly Dictionary<string, Func<string[][], string>> Layouts = new()
    {
        ["row names"] = grid => Text([grid[0], .. grid.Skip(1).Select((row, i) => (string[])[$"\"{i + 1}\"", .. row])]),
        ["row names and spaces"] = grid =>
            Text(
                [
                    [.. grid[0].Select(name => $"\"{name}\"")],
                    .. grid.Skip(1).Select((row, i) => (string[])[$"\"r {i}\"", .. row]),
                ],
                " "
            ),
        ["summary rows"] = grid =>
            Text(grid) + "\nMin,1,2,3,4,\nMax,500,600,700,800,\nStd. Dev.,9,NA,9,9,\nN,200,200,200,200,\n",
        ["runs of spaces"] = grid =>
            Text([.. grid.Select(row => (string[])[$"  {row[0]}", .. row[1..]])], "   ", " \r\n"),
        ["joined files"] = grid => "\uFEFF" + Text(grid[..90]) + "\uFEFF" + Text([grid[0], .. grid[90..]]),
    };

    public static TheoryData<string> LayoutNames => [.. Layouts.Keys];

    [Theory]
    [MemberData(nameof(LayoutNames))]
    public void ALayoutGivesWhatThePlainFileGives(string layout)
    {
        string[][] grid = Grid();
        (grid[7][1], grid[120][4]) = ("NA", "NA");
        Succeeds("fill", PutText(Text(grid)), "plain.csv");

        Succeeds("fill", PutText(Layouts[layout](grid)), "out.csv");

        Assert.Equal(
            Layouts[layout](ReadGrid("plain.csv")),
            Encoding.UTF8.GetString(File.ReadAllBytes(Folder["out.csv"]))
        );
        Assert.Contains("used: Température, Power, Flow, Humidity", Output);
    }

    [Fact]
    public void AppendedColumnsLineUpWithRowNamesAndSpaces()
    {
        Succeeds("anomalies", PutText(Layouts["row names and spaces"](Grid())), "out.csv");

        int[] widths = [.. File.ReadAllLines(Folder["out.csv"]).Select(line => SpacedCells.Contents(line).Length)];
        Assert.Equal([9, .. Enumerable.Repeat(10, RowCount)], widths);
    }

    [Fact]
    public void APersonCalledMaxInTheLastRowIsData()
    {
        string[][] grid = Grid();
        grid[^1][5] = "Max";

        Succeeds("fill", PutText(Text(grid)), "out.csv");

        Assert.Contains($"rows: {RowCount};", Output);
    }

    [Theory]
    [InlineData("windows-1251", "Поток", ",")]
    [InlineData("gbk", "温度", ",")]
    [InlineData("shift_jis", "ポンプ", "|")]
    public void ACodePageIsReadOnceItIsNamed(string encodingName, string name, string separator)
    {
        Encoding encoding = CsvEncoding.Named(encodingName);
        string[][] grid = [.. Grid().Select(row => row[1..5])];
        grid[0][0] = name;
        Put("in.csv", encoding.GetBytes(Text(grid, separator)));

        if (separator == ",")
            Fails($"--encoding {encodingName}", "fill", "in.csv", "out.csv", "--columns", $"{name},Power");
        Succeeds("fill", "in.csv", "out.csv", "--columns", $"{name},Power", "--encoding", encodingName);

        Assert.Contains($"used: {name}, Power", Output);
        Assert.Equal(File.ReadAllBytes(Folder["in.csv"]), File.ReadAllBytes(Folder["out.csv"]));
        Fails("no known encoding", "fill", "in.csv", "out.csv", "--encoding", "runes");
    }

    [Theory]
    [InlineData("appended to")]
    [InlineData("shifted")]
    [InlineData("emptied")]
    [InlineData("deleted")]
    public void AFileThatChangesBetweenPassesFailsAndLeavesTheOldOutput(string change)
    {
        string[][] grid = Grid();
        string input = Folder[PutText(Text(grid))];
        string output = Folder[PutText("old", "out.csv")];
        using var errors = new StringWriter();
        using var meddler = new Meddler(() =>
        {
            File.WriteAllText(
                input,
                change switch
                {
                    "appended to" => Text([.. grid, grid[1]]),
                    "shifted" => Text([grid[0], .. grid[2..], grid[1]]),
                    _ => "",
                }
            );
            if (change == "deleted")
                File.Delete(input);
        });

        int code = GscadTool.Run(
            ["denoise", input, output],
            new Terminal(meddler, errors, ShowsProgress: false, CancellationToken.None)
        );

        Assert.Equal((1, "old"), (code, File.ReadAllText(output)));
        Assert.Contains("changed while it was being read", errors.ToString());
    }

    /// <summary>Acts when the tool prints, which it first does after its first pass.</summary>
    private sealed class Meddler(Action act) : StringWriter
    {
        public override void WriteLine(string value) => act();
    }
}
