using System.Globalization;

namespace Microsoft.ML.Gscad.Tests;

public class SeriesCommandTests : CsvFixture
{
    [Fact]
    public void AFaultBecomesOneEventWithItsTimes()
    {
        string[][] grid = Grid(rowCount: 600);
        foreach (string[] row in grid[301..331])
            row[3] = Cell(Number(row[3]) + 0.2);
        Succeeds(
            "anomalies",
            PutText(Text(grid)),
            "out.csv",
            "--series",
            "--events",
            "events.csv",
            "--plot",
            "plot.png"
        );

        string[][] events = ReadGrid("events.csv");
        Assert.Equal(["Start", "End", "Column", "Score", "StartTime", "EndTime"], events[0]);
        Assert.Equal(["301", "Flow", grid[301][0]], Assert.Single(events[1..]).Where((_, cell) => cell % 2 == 0));
        Assert.InRange(Number(events[1][1]), 330, 335);
        Assert.Equal(2 * 240, Open("plot.png").Height);
        Fails("--events needs --series", "anomalies", "in.csv", "x.csv", "--events", "y.csv");
    }

    [Fact]
    public void InterleavedSeriesNeedByAndASavedModelRemembersIt()
    {
        double Level(int row) => 10 * (row % 3) + Math.Sin(row / 3 / 9.0 + row % 3);
        string[][] grid =
        [
            ["Time", "Station", "Level"],
            .. Enumerable
                .Range(0, 900)
                .Select(row => (string[])[$"{row / 3}", $"S{row % 3}", row % 50 == 20 ? "" : Cell(Level(row))]),
        ];
        Succeeds("fill", PutText(Text(grid)), "out.csv", "--series");
        Assert.Contains("give --by Station", Errors);

        Succeeds("fill", "in.csv", "out.csv", "--series", "--by", "station", "--save-model", "model.zip");
        Assert.Empty(Errors);
        Assert.All(ReadGrid()[1..].Index(), row => Assert.Equal(Level(row.Index), Number(row.Item[2]), tolerance: 0.1));
        Succeeds("fill", "in.csv", "again.csv", "--model", "model.zip");
        Assert.Equal(ReadGrid(), ReadGrid("again.csv"));
        Fails("--by needs --series", "fill", "in.csv", "x.csv", "--by", "Station");
        Fails("--by names 'Device'", "fill", "in.csv", "x.csv", "--series", "--by", "Device");
    }

    [Fact]
    public void AWindDirectionNeedsAngles()
    {
        float[] truth = Array.ConvertAll(ChannelData.Wandering(500, 0.95, seed: 1), value => (360 + 15 * value) % 360);
        PutText(
            Text([
                ["Wind"],
                .. truth.Select((angle, row) => (string[])[row % 20 == 5 ? "NA" : Cell(angle)]),
            ])
        );
        Succeeds("fill", "in.csv", "out.csv", "--series");
        Assert.Contains("give --angles Wind", Errors);

        Succeeds("fill", "in.csv", "out.csv", "--series", "--angles", "Wind");
        Assert.Empty(Errors);
        Assert.All(ReadGrid()[1..].Zip(truth), row =>
            Assert.InRange(Math.Abs(Math.IEEERemainder(Number(row.First[0]) - row.Second, 360)), 0, 20)
        );
    }

    [Theory]
    [InlineData("denoise")]
    [InlineData("anomalies")]
    public void TheToolsModelsOfRelease12GiveTheirStoredResults(string command)
    {
        Succeeds(
            command,
            DataPath("Format3/tool/readings.csv"),
            "out.csv",
            "--model",
            DataPath($"Format3/tool/{command}.zip")
        );
        string[][] expected =
        [
            .. File.ReadAllLines(DataPath($"Format3/tool/{command}.csv")).Select(line => line.Split(',')),
        ];
        static float[] Numbers(string[][] grid) =>
            [.. grid[1..].SelectMany(row => row.Take(3)).Select(cell => cell == "" ? -1 : (float)Number(cell))];
        Assert.Equal(expected[0], ReadGrid()[0]);
        AssertClose(Numbers(expected), Numbers(ReadGrid()), 0.011);
    }

    private static string Cell(double value) => value.ToString("F4", CultureInfo.InvariantCulture);
}
