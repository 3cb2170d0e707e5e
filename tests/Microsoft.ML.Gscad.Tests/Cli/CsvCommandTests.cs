using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

public class CsvCommandTests : CsvFixture
{
    [Theory]
    [InlineData(3)]
    [InlineData(5, "--series")]
    public void DenoiseBringsEachColumnCloserToTheTruth(double leastGain, params string[] flags)
    {
        string[][] noisy = Grid(noise: 0.2, rowCount: 600);
        Succeeds(["denoise", PutText(Text(noisy)), "out.csv", "--plot", "plot.png", .. flags]);
        string[][] result = ReadGrid();
        for (int column = 1; column <= 4; column++)
        {
            double Error(string[][] grid) =>
                grid.Skip(1).Select((cells, row) => Math.Pow(Number(cells[column]) - Truth(row)[column - 1], 2)).Sum();
            Assert.InRange(10 * Math.Log10(Error(noisy) / Error(result)), leastGain, 30);
        }

        Assert.Equal(noisy.Select(row => row[0] + row[5]), result.Select(row => row[0] + row[5]));
        Assert.All(result[1..], row => Assert.Matches(@"^\d+\.\d{2,3},\d+(\.\d)?$", $"{row[1]},{row[4]}"));
        Assert.True(Open("plot.png").Deviate() > 10);
    }

    [Theory]
    [InlineData]
    [InlineData("--series")]
    public void FillChangesOnlyMissingValuesAndReportsAStrayWord(params string[] flags)
    {
        string[][] grid = Grid();
        (grid[10][2], grid[11][4], grid[50][1]) = ("", "NA", "broken");
        Succeeds(["fill", PutText(Text(grid)), "out.csv", .. flags]);
        Assert.Contains("'Température' has text where a number belongs, at line 51 ('broken')", Errors);

        string[][] result = ReadGrid();
        Assert.Equal(Truth(9)[1], Number(result[10][2]), tolerance: 80);
        Assert.Equal(Truth(10)[3], Number(result[11][4]), tolerance: 2);
        Assert.DoesNotContain('.', result[11][4]);
        (result[10][2], result[11][4]) = ("", "NA");
        Assert.Equal(grid, result);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3, "--series")]
    public void AnomaliesFlagsTheFaultyRowAndNamesItsColumnInertly(int delay, params string[] flags)
    {
        string[][] grid = Grid();
        grid[0][3] = "=Flow";
        grid[100][3] = $"{Number(grid[100][3]) + 0.3:F4}";
        Succeeds(["anomalies", PutText(Text(grid)), "out.csv", "--plot", "plot.png", .. flags]);
        string[][] result = ReadGrid();
        Assert.Equal(grid, result.Select(row => row[..6]));
        Assert.Equal(["AnomalyScore", "IsAnomaly", "AnomalyColumn"], result[0][6..]);
        Assert.Equal(["true", "'=Flow"], result[100][7..]);
        Assert.InRange(result.Index().Skip(1 + delay).MaxBy(row => Number(row.Item[6])).Index, 100, 100 + delay);
        Assert.InRange(result.Count(row => row[7] == "true"), 1, 0.08 * RowCount);
    }

    [Fact]
    public void ColumnsThatAreNotMeasurementsPassThroughUnlessTheyAreNamed()
    {
        string[][] grid =
        [
            .. Grid()
                .Select(
                    (cells, row) =>
                        (string[])
                            [
                                .. cells,
                                .. row == 0
                                    ? (string[])["", "Part", "CustomerId", "Worn", "Time (s)"]
                                    :
                                    [
                                        $"{row}",
                                        $"{row * row % 97:D4}",
                                        $"{row * row % 89}",
                                        $"{row % 2}",
                                        $"{row * row}",
                                    ],
                            ]
                ),
        ];
        Succeeds("denoise", PutText(Text(grid)), "out.csv");
        Assert.Contains("used: Température, Power, Flow, Humidity", Output);
        Assert.Contains(
            "Site (text), Column7 (row number or time), Part (identifier), CustomerId (identifier), Worn (two values), Time (s) (date or time)",
            Output
        );
        Assert.Equal(grid.Select(row => row[5..]), ReadGrid().Select(row => row[5..]));

        Succeeds("denoise", "in.csv", "out.csv", "--columns", "power,4,Worn");
        Assert.Contains("used: Power, Flow, Worn", Output);
        Assert.Equal(grid.Select(row => row[1]), ReadGrid().Select(row => row[1]));
    }

    [Theory]
    [InlineData("denoise")]
    [InlineData("denoise", "--series")]
    [InlineData("fill")]
    [InlineData("anomalies")]
    [InlineData("anomalies", "--series")]
    public void ASavedModelGivesTheSameResultWithTheColumnsInAnotherOrder(string command, params string[] flags)
    {
        string[][] grid = Grid();
        grid[10][2] = "";
        static string[][] Swapped(string[][] rows) =>
            [.. rows.Select(row => (string[])[row[0], row[2], row[1], .. row[3..]])];
        Succeeds([command, PutText(Text(grid)), "out.csv", "--save-model", "model.zip", .. flags]);
        Succeeds(command, PutText(Text(Swapped(grid))), "again.csv", "--model", "model.zip");
        Assert.Equal(ReadGrid(), Swapped(ReadGrid("again.csv")));

        Fails(
            "needs a column 'Power'",
            command,
            PutText(Text(grid).Replace("Power", "Watts")),
            "x.csv",
            "--model",
            "model.zip"
        );
        Fails("is one for", command == "anomalies" ? "fill" : "anomalies", "in.csv", "x.csv", "--model", "model.zip");
    }

    [Fact]
    public void ASavedModelIsAnOrdinaryMLNetModel()
    {
        Succeeds("fill", PutText(Text(Grid())), "out.csv", "--columns", "Power,Flow", "--save-model", "model.zip");
        var ml = new MLContext();
        IDataView row = ml.Data.LoadFromEnumerable([new { Flow = 0.6f, Power = float.NaN }]);
        Assert.Equal(
            1300,
            ml.Model.Load(Folder["model.zip"], out _).Transform(row).GetColumn<float[]>("Result").Single()[0],
            tolerance: 40
        );

        // Its results would be in other units than the file's.
        IDataView rows = ml.Data.LoadFromEnumerable(
            Grid()[1..].Select(cells => new { Power = (float)Number(cells[2]), Flow = (float)Number(cells[3]) })
        );
        var scaled = ml
            .Transforms.Concatenate("X", "Power", "Flow")
            .Append(ml.Transforms.NormalizeMinMax("X"))
            .Append(ml.Transforms.GscadDictionary("X"));
        ml.Model.Save(scaled.Fit(rows), rows.Schema, Folder["scaled.zip"]);
        Fails("not one for a table's columns", "fill", "in.csv", "x.csv", "--model", "scaled.zip");
    }

    [Theory]
    [InlineData("yyyy-MM-dd")]
    [InlineData("dd/MM/yyyy")]
    [InlineData("M/d/yyyy H:mm")]
    public void UnsortedOrUnevenTimesGetAWarning(string format)
    {
        string[][] grid = Grid(rowCount: 500);
        foreach (string[] row in grid[1..])
            row[0] = DateTime.Parse(row[0], null).ToString(format, System.Globalization.CultureInfo.InvariantCulture);
        Succeeds("fill", PutText(Text(grid)), "out.csv", "--series", "--columns", "Flow");
        Assert.Empty(Errors);
        Succeeds("fill", PutText(Text([.. grid[..40], .. grid[45..]])), "out.csv", "--series", "--columns", "Flow");
        Assert.Contains("unevenly spaced in 'Date', at line 41 ", Errors);
        Succeeds(
            "fill",
            PutText(Text([grid[0], .. grid[100..], .. grid[1..100]])),
            "out.csv",
            "--series",
            "--columns",
            "Flow"
        );
        Assert.Contains("not sorted by 'Date', which goes back at line 403 ", Errors);
    }

    [Theory]
    [InlineData("would overwrite", "fill", "in.csv", "in.csv")]
    [InlineData("no such file", "denoise", "none.csv", "out.csv")]
    [InlineData("--columns names 'Speed'", "fill", "in.csv", "out.csv", "--columns", "Speed")]
    [InlineData("'Site' holds no numbers", "fill", "in.csv", "out.csv", "--columns", "Site,Flow")]
    [InlineData("add --series", "denoise", "in.csv", "out.csv", "--columns", "Flow")]
    [InlineData("--quality is for images", "denoise", "in.csv", "out.csv", "--quality", "fast")]
    [InlineData("--series is for a CSV file", "denoise", "in.png", "out.png", "--series")]
    [InlineData("must end in .png", "fill", "in.csv", "out.csv", "--plot", "plot.svg")]
    [InlineData("too long", "anomalies", "in.csv", "out.csv", "--series", "--window", "150")]
    [InlineData("too little to learn from", "denoise", "in.csv", "out.csv", "--series", "--window", "199")]
    public void AMistakeGetsOneLineAndTouchesNoFile(string cause, params string[] arguments)
    {
        PutText(Text(Grid()));
        Fails(cause, arguments);
    }

    [Fact]
    public void AnInterruptedRunLeavesTheOldOutput()
    {
        PutText("old", "out.csv");
        Cancellation.Cancel();
        Fails("Interrupted", "denoise", PutText(Text(Grid())), "out.csv");
    }
}
