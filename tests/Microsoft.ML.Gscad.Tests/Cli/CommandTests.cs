using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.ML.Gscad.Storage;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class CommandTests : ToolFixture
{
    [Fact]
    public void DenoiseReportsSavesAndReusesItsModel()
    {
        Put("clean.png", ToVips(Photo(48)).PngsaveBuffer());
        Succeeds(
            "denoise",
            PutNoisy(),
            "out.png",
            "--reference",
            "clean.png",
            "--save-model",
            "model.zip",
            "--atoms",
            "atoms.png",
            "--seed",
            "3",
            "--threads",
            "1"
        );
        Assert.Contains(
            $"-> {Read(Folder["out.png"]).Psnr(Photo(48)).ToString("F2", CultureInfo.InvariantCulture)} dB",
            Output
        );
        Assert.Matches(@"noise: sigma 1\d.*estimated", Output);
        var model = (GscadDictionaryTransformer)new MLContext().Model.Load(Folder["model.zip"], out _);
        Assert.Contains($"atoms: 256 -> {model.Dictionary.AtomCount}", Output);

        Succeeds("denoise", "in.png", "again.png", "--model", "model.zip");
        Assert.Equal(Samples(Open("out.png")), Samples(Open("again.png")));
        Succeeds("inspect", "model.zip", "--atoms", "drawn.png");
        Assert.Contains($"atoms: {model.Dictionary.AtomCount} of length 64", Output);
        Assert.Equal(Samples(Open("atoms.png")), Samples(Open("drawn.png")));
    }

    [Theory]
    [MemberData(nameof(StoredFormatTests.Models), MemberType = typeof(StoredFormatTests))]
    public void EveryKindOfModelCanBeInspected(int format, string name)
    {
        string model = DataPath($"Format{format}/{name}.zip");
        Succeeds("inspect", model);
        Assert.Contains(
            name switch
            {
                "anomalies" or "binary" or "multiclass" or "regression" => "'X' -> 'Score'",
                "channel-denoiser" => "'A' -> 'A'",
                "series-anomalies" => "'A' -> 'Score'",
                "motifs" => "'A' -> 'Motif'",
                _ => "'X' -> 'Y'",
            },
            Output
        );

        if (name == "series-anomalies")
        {
            Fails("has no atoms to draw", "inspect", model, "--atoms", "atoms.png");
        }
        else if (name == "components")
        {
            Succeeds("inspect", model, "--atoms", "atoms.svg");
            Assert.Equal(3, File.ReadAllText(Folder["atoms.svg"]).Split("class=\"atom\"").Length - 1);
        }
        else
        {
            Succeeds("inspect", model, "--atoms", "atoms.png");
            Assert.True(Open("atoms.png").Deviate() > 20);
        }
    }

    [Fact]
    public void InpaintFillsWhereTheMaskIsWhite()
    {
        FloatImage clean = Photo(48),
            holed = clean.WithMissing(0.4);
        Put("in.png", ToVips(holed.Map(value => float.IsNaN(value) ? 0 : value)).PngsaveBuffer());
        Succeeds(
            "inpaint",
            "in.png",
            Put("mask.png", ToVips(holed.Map(value => float.IsNaN(value) ? 255 : 0)).PngsaveBuffer(bitdepth: 1)),
            "out.png"
        );
        Assert.True(Read(Folder["out.png"]).Psnr(clean) > 30);
        Fails("same size", "inpaint", "in.png", Put("small.png", ToVips(Photo(9)).PngsaveBuffer()), "other.png");
        Fails(
            "white everywhere",
            "inpaint",
            "in.png",
            Put("white.png", ToVips(clean.Map(_ => 255)).PngsaveBuffer()),
            "other.png"
        );
    }

    [Fact]
    public void OneBadFileDoesNotStopAFolder()
    {
        Put("in/a.png", [1, 2, 3]);
        Put("in/notes.txt", [65]);
        PutNoisy("in/b é [x].PNG");
        PutNoisy("in/c.jpg");
        Assert.Equal(1, Run("denoise", "in/", "out/"));
        Assert.Equal(["b é [x].PNG", "c.jpg"], Directory.GetFiles(Folder["out"]).Select(Path.GetFileName).Order());
        Assert.Equal(File.ReadAllBytes(Folder["out/c.jpg"]), File.ReadAllBytes(Folder["out/b é [x].PNG"]));
        Assert.Contains("b é [x].PNG", Output);
        Assert.Contains("2 of 3", Output);
        Assert.Contains("a.png", Assert.Single(Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
    }

    [Fact]
    public void TheProgressBarPrintsNamesAsText()
    {
        using StringWriter errors = new();
        Assert.Equal(
            0,
            Cli.GscadTool.Run(
                ["denoise", Folder[PutNoisy("[red]x.png")], Folder["out.png"]],
                new(TextWriter.Null, errors, ShowsProgress: true, default)
            )
        );
        Assert.Contains("[red]x.png", errors.ToString());
    }

    [Fact]
    public void SigmaIsReadAlikeInEveryLocaleAndItsUnitsAreHinted()
    {
        Fails("12.5", "denoise", PutNoisy(), "out.png", "--sigma", "12,5");
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = commas;
        Succeeds("denoise", "in.png", "out.png", "--sigma", "12.5");
        Assert.Contains("sigma 12.5,", Output);
        Succeeds("denoise", "in.png", "out.png", "--sigma", "0.1");
        Assert.Contains("give 25.5", Errors);
    }

    [Fact]
    public void BadFlagsAndPathsAreRefusedBeforeTheWork()
    {
        PutNoisy();
        Fails("no such file", "denoise", "absent.png", "out.png");
        Fails("folder does not exist", "denoise", "in.png", "absent/out.png");
        Fails("folder does not exist", "denoise", "in.png", "out.png", "--save-model", "absent/model.zip");
        Fails("what format", "denoise", "in.png", "out.gif");
        Fails("--sigma is 'NaN'", "denoise", "in.png", "out.png", "--sigma", "NaN");
        Fails("--threads is '0'", "denoise", "in.png", "out.png", "--threads", "0");
        Fails("best", "denoise", "in.png", "out.png", "--quality", "good");
        Fails("--sgima", "denoise", "in.png", "--sgima", "5");
        Fails("missing", "denoise", "in.png");
        Fails(
            "must match",
            "denoise",
            "in.png",
            "out.png",
            "--reference",
            Put("small.png", ToVips(Photo(9)).PngsaveBuffer())
        );
        Fails("model zip", "denoise", "in.png", "out.png", "--model", "small.png");
        Fails("classifier features", "denoise", "in.png", "out.png", "--model", DataPath("Format1/pixel-features.zip"));
        Assert.Equal(0, Run());
        Assert.Equal(3, Regex.Count(Output, "(denoise|inpaint|inspect) <"));
    }

    [Fact]
    public void NoInputIsOverwritten()
    {
        PutNoisy("in/a.png");
        Directory.CreateSymbolicLink(Folder["alias"], Folder["in"]);
        Fails("overwrite", "denoise", "in/a.png", "in/../in/a.png");
        Fails("overwrite", "denoise", "in/a.png", "alias/a.png");
        Fails("overwrite", "denoise", "in/", "alias/");
        Fails("overwrite", "denoise", "in/a.png", "out.png", "--atoms", "out.png");
    }

    [Fact]
    public void AnInterruptionOrAFullDiskLeavesTheOldOutputWhole()
    {
        (string input, string output) = (PutNoisy(), Put("out.png", [1, 2, 3]));
        Cancellation.Cancel();
        Fails("Interrupted", "denoise", input, output);
        AssertRefused<IOException>(() => AtomicFile.Write(Folder[output], stream =>
                {
                    stream.WriteByte(9);
                    throw new IOException("No space left on device");
                }), "out.png", "No space");
        Assert.Equal([1, 2, 3], File.ReadAllBytes(Folder[output]));
        Assert.Equal(2, Directory.GetFiles(Folder.Root).Length);
    }
}
