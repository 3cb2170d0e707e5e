using System.Globalization;
using System.Xml.Linq;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Transforms;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class DrawAtomsTests
{
    private readonly MLContext _ml = new(seed: 1);

    private static XElement[] Named(XElement parent, string name) =>
        [.. parent.Descendants().Where(element => element.Name.LocalName == name)];

    private static XElement[] Atoms(GscadDictionaryTransformer model) => Named(XElement.Parse(model.DrawAtoms()), "g");

    private GscadDictionaryTransformer Given(float[] atoms, params string[] names)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.AddVector("SlotNames", TextDataViewType.Instance, [.. names.Select(name => name.AsMemory())]);
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(
            "X",
            new VectorDataViewType(NumberDataViewType.Single, names.Length),
            annotations.ToAnnotations()
        );
        IDataView data = _ml.Data.LoadFromEnumerable(Array.Empty<VectorRow>(), schema.ToSchema());
        return _ml
            .Transforms.SparseCode("Y", "X", new SparseDictionary(atoms, names.Length), SparseCoder.Omp(1))
            .Fit(data);
    }

    [Fact]
    public void PatchesAreTilesOfTheAtomsValuesMostUsedFirstAndSurviveSaving()
    {
        IDataView patches = _ml.Data.ExtractPatches(LoadImages(_ml, Photo(48).WithNoise(10)), "Patch", "X");
        GscadDictionaryTransformer model = _ml.Transforms.GscadDictionary("Codes", "Patch").Fit(patches);

        XElement[] tiles = Atoms(model);

        Assert.Equal(
            model.Summary.AtomUsage.Select((count, atom) => $"Atom{atom}, used by {count} rows"),
            tiles.Select(tile => Named(tile, "title")[0].Value)
        );
        float[] first = model.Dictionary.GetAtom(0).ToArray();
        int[] shades =
        [
            .. Named(tiles[0], "rect")
                .SelectMany(rect =>
                    Enumerable.Repeat(
                        Convert.ToInt32(rect.Attribute("fill").Value[1..3], 16),
                        (int)rect.Attribute("width") / 6
                    )
                ),
        ];
        AssertClose(
            [.. first.Select(value => 128 + 127 * value / first.Max(Math.Abs))],
            [.. shades.Select(shade => (float)shade)],
            0.51
        );
        Assert.Equal(model.DrawAtoms(), ((GscadDictionaryTransformer)Loaded(Saved(model, patches.Schema))).DrawAtoms());
    }

    [Fact]
    public void WithNoAnnotationPicturesAreTilesAndWindowsOfASquareLengthAreCurves()
    {
        GscadDictionaryTransformer windows = VectorData.Learn(
            PlantedAtoms.WithNoise(GeneratedRows.Beats(500, 64, seed: 1), 0.1, seed: 1),
            64
        );

        Assert.All(Atoms(windows), atom =>
            Assert.Equal(64, Named(atom, "polyline").Single().Attribute("points").Value.Split(' ').Length)
        );
        Assert.All(Atoms(BarModel), atom => Assert.True(Named(atom, "rect").Length >= 10));
        Assert.Empty(Atoms(BarModel).SelectMany(atom => Named(atom, "polyline")));
    }

    [Fact]
    public void NamedColumnsAreBarsWhoseNamesStayTextInAnyLocale()
    {
        string[] names = ["<script>a</script>", "R&D \"x\"", "bell\a", "Größe"];
        GscadDictionaryTransformer model = Given([2, -1, 0, 0.5f], names);
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = "," } };

        XElement atom = Atoms((GscadDictionaryTransformer)Loaded(Saved(model, _ml.Load(new float[4], 4).Schema)))
            .Single();

        Assert.Equal(
            ["Atom0", names[0], names[1], "bell\uFFFD", names[3]],
            Named(atom, "text").Select(text => text.Value)
        );
        Assert.Equal([44, 22, 0, 11], Named(atom, "rect").Select(bar => (double)bar.Attribute("width")));
        Assert.Empty(Named(atom, "script"));
    }

    [Fact]
    public void WavelengthsAreCurvesAndAWideTableShowsItsLargestEntries()
    {
        float[] ramp = [.. Enumerable.Range(1, 30).Select(value => (float)value)];

        Assert.Single(Named(Atoms(Given(ramp, [.. ramp.Select(value => $"{800 + value} nm")]))[0], "polyline"));
        XElement bars = Atoms(Given(ramp, [.. ramp.Select(value => $"{(char)('@' + value)}")]))[0];
        Assert.Equal("Atom0^]\\[ZYXWVUTSRQPO", string.Concat(Named(bars, "text").Select(text => text.Value)));
    }
}
