using System.Xml.Linq;

namespace Microsoft.ML.Gscad.Tests;

public class ComponentsCommandTests : CsvFixture
{
    private static readonly float[][] Spectra = Mixtures.Spectra(3, 40, seed: 1);
    private static readonly float[][] Fractions = Mixtures.Fractions(80, 3, seed: 1);

    private static string[] Cells(string name, IEnumerable<float> values) =>
        [name, .. values.Select(value => FormattableString.Invariant($"{value:F4}"))];

    private string PutSpectra() =>
        PutText(
            Text([
                ["Sample", .. Enumerable.Range(0, 40).Select(band => $"{900 - 10 * band} nm")],
                .. PlantedAtoms
                    .WithNoise(Mixtures.Mix(Fractions, Spectra), 0.002, seed: 1)
                    .Chunk(40)
                    .Select((row, i) => Cells($"s{i}", row)),
            ])
        );

    [Fact]
    public void AmountsAreAppendedAndTheComponentsAreWrittenAndDrawnOverTheirWavelengths()
    {
        Succeeds(
            "components",
            PutSpectra(),
            "out.csv",
            "--components",
            "found.csv",
            "--plot",
            "plot.png",
            "--save-model",
            "model.zip"
        );
        Succeeds("components", "in.csv", "again.csv", "--model", "model.zip");
        Succeeds("inspect", "model.zip", "--atoms", "atoms.svg");

        Assert.Equal(ReadGrid("in.csv"), ReadGrid().Select(row => row[..41]));
        Assert.Equal(["Component1", "Component2", "Component3", "Residual"], ReadGrid()[0][41..]);
        Assert.Equal(ReadGrid(), ReadGrid("again.csv"));
        Assert.InRange(
            Mixtures.Angle(
                [
                    .. ReadGrid("found.csv")
                        .Skip(1)
                        .Select(row => row[1..].Select(cell => (float)Number(cell)).ToArray()),
                ],
                Spectra
            ),
            0,
            2
        );
        Assert.InRange(Open("plot.png").Width, 1000, 2000);
        string[] labels =
        [
            .. XElement
                .Load(Folder["atoms.svg"])
                .Descendants()
                .Where(element => element.Name.LocalName == "text")
                .Select(element => element.Value),
        ];
        Assert.Equal(3, labels.Count(label => label == "700"));
        Fails("one for 'gscad components'", "fill", "in.csv", "filled.csv", "--model", "model.zip");
    }

    [Fact]
    public void AKnownComponentKeepsItsNameAndItsUnits()
    {
        PutSpectra();
        PutText(Text([ReadGrid("in.csv")[0], Cells("Fructose", Spectra[1])]), "known.csv");

        Succeeds("components", "in.csv", "out.csv", "--known", "known.csv", "--count", "3");

        Assert.Equal("Fructose", ReadGrid()[0][41]);
        AssertClose(
            [.. Fractions.Select(row => row[1])],
            [.. ReadGrid().Skip(1).Select(row => (float)Number(row[41]))],
            0.04
        );
        Fails(
            "40 columns",
            "components",
            "in.csv",
            "other.csv",
            "--known",
            PutText("Name,A,B\nx,1.5,2\n", "short.csv")
        );
    }
}
