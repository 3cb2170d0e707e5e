using System.Globalization;

namespace Microsoft.ML.Gscad.Tests;

public class MotifsCommandTests : CsvFixture
{
    [Fact]
    public void TheOccurrencesAreWrittenAndASavedModelFindsThemAgain()
    {
        var planted = PlantedMotifs.Make(count: 2, length: 60, seed: 2);
        string input = PutText(
            Text([
                ["Level"],
                .. planted.Series.Select(value => new[] { value.ToString(CultureInfo.InvariantCulture) }),
            ])
        );
        Succeeds("motifs", input, "out.csv", "--length", "60", "--plot", "plot.png", "--save-model", "model.zip");
        Succeeds("motifs", input, "again.csv", "--model", "model.zip");
        Succeeds("inspect", "model.zip", "--atoms", "atoms.png");

        string[][] rows = ReadGrid("out.csv");
        Assert.Equal(["Motif", "Start", "End", "Score", "Height"], rows[0]);
        Assert.Equal(planted.Truth.Length, rows.Length - 1);
        Assert.All(rows[1..].Zip(planted.Truth), pair =>
            Assert.InRange(pair.Second.Centre, Number(pair.First[1]), Number(pair.First[2]))
        );
        Assert.Equal(rows, ReadGrid("again.csv"));
        Assert.Equal(2 * 240, Open("plot.png").Height);
        Fails("'gscad motifs'", "fill", input, "x.csv", "--model", "model.zip");
    }

    [Fact]
    public void ARandomWalkGivesNoOccurrenceAndIsTooShortForALongMotif()
    {
        (var random, double level) = (new Numerics.SeededRandom(1), 0);
        string input = PutText(
            Text([
                ["Level"],
                .. Enumerable
                    .Range(0, 900)
                    .Select(_ =>
                        new[] { (level += random.NextGaussian()).ToString("F3", CultureInfo.InvariantCulture) }
                    ),
            ])
        );
        Succeeds("motifs", input, "out.csv", "--plot", "plot.png");

        Assert.Single(ReadGrid("out.csv"));
        Fails("does not fit in a series of 900", "motifs", input, "x.csv", "--length", "1000");
    }
}
