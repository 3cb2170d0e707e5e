using System.Globalization;
using System.Text;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>What the tool knows about a column beyond its floats.</summary>
public class CsvCellTests : CsvFixture
{
    [Theory]
    [InlineData("", "%", "utf-8")]
    [InlineData("$", "", "utf-8")]
    [InlineData("", " €", "utf-8")]
    [InlineData("", " €", "windows-1252")]
    [InlineData("£ ", "", "utf-16")]
    public void UnitSignsAreReadPastAndWrittenBack(string before, string after, string encodingName)
    {
        Encoding encoding = Cli.CsvEncoding.Named(encodingName);
        string[][] grid = Grid();
        grid[7][1] = "";
        Succeeds("fill", PutText(Text(grid)), "plain.csv");
        string[][] Signed(string[][] plain) =>
            [
                .. plain.Select(
                    (row, line) => line > 0 && row[1] != "" ? [row[0], before + row[1] + after, .. row[2..]] : row
                ),
            ];

        Succeeds("fill", Put("signed.csv", encoding.GetBytes(Text(Signed(grid)))), "out.csv");

        Assert.Equal(Text(Signed(ReadGrid("plain.csv"))), encoding.GetString(File.ReadAllBytes(Folder["out.csv"])));
        Assert.Contains($"Température ({(before + after).Trim()})", Output);
    }

    [Fact]
    public void ACellInAnotherCurrencyIsNoNumber()
    {
        string[][] grid = Grid();
        foreach (string[] row in grid.Skip(1))
            row[2] = $"${row[2]}";
        grid[9][2] = "€1400";

        Succeeds("denoise", PutText(Text(grid)), "out.csv");

        Assert.Equal("€1400", ReadGrid()[9][2]);
        Assert.Contains("line 10 ('€1400')", Errors);
    }

    [Theory]
    [InlineData("-9999")]
    [InlineData("-999.90")]
    [InlineData("9999")]
    [InlineData("9.96921e+36")]
    [InlineData("-1", "--missing", "-1")]
    [InlineData("ERR", "--missing", "7", "--missing", "ERR")]
    public void AMarkerIsImputedAsAnEmptyCellIs(string marker, params string[] flags)
    {
        string[][] grid = Grid();
        grid[7][1] = grid[90][1] = "";
        Succeeds("fill", PutText(Text(grid)), "plain.csv");
        grid[7][1] = grid[90][1] = marker;

        Succeeds(["fill", PutText(Text(grid)), "out.csv", .. flags]);

        Assert.Equal(ReadGrid("plain.csv"), ReadGrid());
        Assert.Contains($"'{marker}'", flags.Length > 0 ? Output : Errors);
    }

    [Theory]
    [InlineData(2, "999")]
    [InlineData(1, "-9999", "--missing", "none")]
    public void ANumberAmongTheOthersIsNoMarkerAndTheSearchCanBeSwitchedOff(
        int column,
        string cell,
        params string[] flags
    )
    {
        string[][] grid = Grid();
        grid[7][column] = cell;

        Succeeds(["fill", PutText(Text(grid)), "out.csv", .. flags]);

        Assert.Equal(grid, ReadGrid());
        Assert.Empty(Errors);
    }

    [Fact]
    public void ValuesUnderADetectionLimitStayAndCountAsLow()
    {
        string[][] grid = Grid();
        int[] low = [.. Enumerable.Range(1, RowCount).Where(line => Number(grid[line][1]) < 17)];
        foreach (int line in low)
            grid[line][1] = line % 5 == 0 ? "" : "<17";

        Succeeds("fill", PutText(Text(grid)), "out.csv");

        string[][] filled = ReadGrid();
        Assert.All(low.Where(line => line % 5 > 0), line => Assert.Equal("<17", filled[line][1]));
        Assert.InRange(low.Where(line => line % 5 == 0).Average(line => Number(filled[line][1])), 14, 16.5);
        Assert.Contains("detection limit", Output);
    }

    [Fact]
    public void ACategoryGetsOneOfItsCodesAndIsNotDenoised()
    {
        int[] codes = [10, 20, 90];
        float[] noise = Gaussian(3 * 400, seed: 1);
        string Cell(int row, int column) =>
            (noise[3 * row + column] + (row * row % 7 % 3 == column ? 4 : 0)).ToString(
                "F3",
                CultureInfo.InvariantCulture
            );
        string[][] grid =
        [
            ["Kind", "A", "B", "C"],
            .. Enumerable
                .Range(0, 400)
                .Select(row =>
                    (string[])
                        [row % 10 == 0 ? "" : $"{codes[row * row % 7 % 3]}", Cell(row, 0), Cell(row, 1), Cell(row, 2)]
                ),
        ];

        Succeeds("fill", PutText(Text(grid)), "out.csv");
        Succeeds("denoise", "in.csv", "denoised.csv");

        string[][] filled = ReadGrid();
        Assert.All(filled.Skip(1), row => Assert.Contains((int)Number(row[0]), codes));
        Assert.InRange(
            Enumerable.Range(0, 40).Count(i => Number(filled[10 * i + 1][0]) == codes[100 * i * i % 7 % 3]),
            37,
            40
        );
        Assert.Equal(grid.Select(row => row[0]), ReadGrid("denoised.csv").Select(row => row[0]));
    }

    [Theory]
    [InlineData("denoise", "--series")]
    [InlineData("denoise")]
    [InlineData("fill")]
    public void ALargeOffsetChangesNothingElseEvenThroughASavedModel(params string[] command)
    {
        const double Offset = 987_654_321;
        string[][] grid = Grid();
        grid[7][1] = "";
        Succeeds([command[0], PutText(Text(grid)), "plain.csv", .. command[1..]]);
        foreach (string[] row in grid.Skip(1).Where(row => row[1] != ""))
            row[1] = (Number(row[1]) + Offset).ToString("F2", CultureInfo.InvariantCulture);

        Succeeds([command[0], PutText(Text(grid)), "out.csv", "--save-model", "model.zip", .. command[1..]]);
        Succeeds(command[0], "in.csv", "again.csv", "--model", "model.zip");

        double Error(string name, double offset) =>
            Math.Sqrt(
                ReadGrid(name).Skip(1).Select((row, i) => Math.Pow(Number(row[1]) - offset - Truth(i)[0], 2)).Average()
            );
        Assert.InRange(Error("out.csv", Offset), 0, 1.1 * Error("plain.csv", 0));
        Assert.Equal(ReadGrid(), ReadGrid("again.csv"));
        Assert.Contains("offset of Température", Output);
    }

    [Theory]
    [InlineData("fill")]
    [InlineData("denoise")]
    public void ReadingsOnSeparateClocksGetTheirColumnsMeansAndAWarning(string command)
    {
        string[][] grid =
        [
            .. Grid()
                .Select(
                    (row, line) =>
                        row[1..4].Select((cell, column) => line == 0 || line % 3 == column ? cell : "").ToArray()
                ),
        ];

        Succeeds(command, PutText(Text(grid)), "out.csv");

        double mean = grid.Skip(1).Where(row => row[1] != "").Average(row => Number(row[1]));
        Assert.Equal(mean, Number(ReadGrid()[2][1]), 0.06);
        Assert.Contains("'Température' and 'Power', are never", Errors);
    }
}
