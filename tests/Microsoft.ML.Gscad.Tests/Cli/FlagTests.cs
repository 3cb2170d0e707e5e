using System.Diagnostics;
using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class FlagTests : ToolFixture
{
    private static readonly FloatImage Clean = Photo(64);

    private string PutFloats(string name, FloatImage image) =>
        Put(name, ToVips(image, Enums.BandFormat.Float).TiffsaveBuffer());

    private static int RunVerbatim(TextWriter output, params string[] arguments)
    {
        using StringWriter errors = new();
        int code = GscadTool.Run(arguments, new Terminal(output, errors, ShowsProgress: false, default));
        Assert.Single(errors.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries));
        return code;
    }

    [Fact]
    public void AWrongChoiceListsTheRightOnes()
    {
        Assert.Equal(2, Run("fill", "in.csv", "out.csv", "--decimal", "dot"));
        Assert.Contains("'point' 'comma'", Errors);
    }

    [Fact]
    public void ImpulsesAreCountedOrKept()
    {
        int[] hot = [70, 333, 811, 1500, 1777, 2222, 2903, 3100, 3650, 3999];
        Put(
            "in.png",
            ToVips(Clean.WithNoise(3).Repaint((x, y, value) => hot.Contains(y * 64 + x) ? 255 : value / 4))
                .PngsaveBuffer()
        );
        Succeeds("denoise", "in.png", "out.png");
        Assert.Contains("impulses: 10 pixels", Output);
        Assert.True(Open("out.png").Max() < 80);
        Succeeds("denoise", "in.png", "out.png", "--keep-impulses");
        Assert.True(Open("out.png").Max() > 240);
    }

    [Theory]
    [InlineData(-9999f, "-9999")]
    [InlineData(float.MinValue, "-3.4028235E+38")]
    public void ANoDataValueIsSuggestedAndHonoured(float border, string text)
    {
        PutFloats("in.tif", Clean.WithNoise(15).Repaint((x, _, value) => x < 10 ? border : value));
        Succeeds("denoise", "in.tif", "out.tif");
        Assert.Contains($"--nodata {text}", Errors);
        Succeeds("denoise", "in.tif", "out.tif", "--nodata", text);
        FloatImage result = Read(Folder["out.tif"]);
        Assert.All(result.Crop(0, 0, 10, 64).Values(), value => Assert.Equal(border, value));
        Assert.True(result.Crop(10, 0, 54, 64).Psnr(Clean.Crop(10, 0, 54, 64)) > 30 && Errors.Length == 0);
    }

    [Fact]
    public void FewCountsAreWarnedOfAndCanBeWrittenAsFloats()
    {
        Put("in.tif", ToVips(Clean.Counted(peak: 2), Enums.BandFormat.Ushort).TiffsaveBuffer());
        double Psnr(string name) => Read(Folder[name]).Map(count => count * 127.5f).Psnr(Clean);
        Succeeds("denoise", "in.tif", "whole.tif");
        Assert.Contains("--depth float", Errors);
        Succeeds("denoise", "in.tif", "float.tif", "--depth", "float");
        Assert.Equal((Enums.BandFormat.Float, ""), (Open("float.tif").Format, Errors));
        Assert.True(Psnr("float.tif") > Psnr("whole.tif") + 2);
        Fails("cannot hold float", "denoise", "in.tif", "out.png", "--depth", "float");
    }

    [Theory]
    [InlineData("png")]
    [InlineData("tif")]
    [InlineData("pgm")]
    public void WholeDepthsKeepBlackAndWhite(string extension)
    {
        Succeeds("denoise", Put("in.png", ToVips(Clean).PngsaveBuffer()), $"in8.{extension}", "--sigma", "0");
        Succeeds("denoise", $"in8.{extension}", $"deep.{extension}", "--sigma", "0", "--depth", "16");
        Assert.Equal(Clean.Map(value => value * 257).Values(), Read(Folder[$"deep.{extension}"]).Values());
        Succeeds("denoise", $"deep.{extension}", $"back.{extension}", "--sigma", "0", "--depth", "8");
        Assert.Equal(Clean.Values(), Read(Folder[$"back.{extension}"]).Values());
    }

    [Fact]
    public void TheResidualShowsWhatWasRemoved()
    {
        Succeeds("denoise", PutFloats("in.tif", Clean.WithNoise(15)), "out.tif", "--residual", "removed.png");
        float[] removed = [.. Samples(Open("in.tif")).Zip(Samples(Open("out.tif")), (before, after) => before - after)];
        float peak = 3 * MathF.Sqrt(removed.Average(value => value * value));
        AssertClose(
            Clean.With(removed).Map(value => 128 + 127 * value / peak).Stored().Values(),
            Samples(Open("removed.png")),
            1.01
        );
        Assert.Contains("residual: mid-gray", Output);
    }

    [Fact]
    public void AWordThatLooksLikeAFlagIsAPathOnlyAfterTwoDashes()
    {
        using StringWriter output = new();
        Assert.Equal(2, RunVerbatim(output, "denoise", "-hello.pgm", "o.pgm"));
        Assert.Equal(2, RunVerbatim(output, "denoise", "in.pgm", "o.pgm", "--save-model", "--sigam"));
        Assert.Equal("", output.ToString());

        File.Move(Folder[PutNoisy()], Folder["--a.png"]);
        var start = new ProcessStartInfo(
            "dotnet",
            [typeof(GscadTool).Assembly.Location, "denoise", "--sigma", "0", "--", "--a.png", "-hb.png"]
        )
        {
            WorkingDirectory = Folder.Root,
            RedirectStandardOutput = true,
        };
        using Process tool = Process.Start(start);
        Assert.Contains("wrote -hb.png", tool.StandardOutput.ReadToEnd());
    }

    [UnixFact]
    public void APipeIsNotReplacedByAFile()
    {
        Process.Start("mkfifo", [Folder["pipe.png"]]).WaitForExit();
        Assert.Equal(1, Run("denoise", PutNoisy(), "pipe.png"));
        Assert.Contains("a pipe or a device", Errors);
        Assert.Equal(0, new FileInfo(Folder["pipe.png"]).Length);
        Succeeds("denoise", "in.png", Put("empty.png", []), "--sigma", "0");
    }

    [Fact]
    public void HelpToAFullDiskIsOneLine()
    {
        using var full = new FullWriter();
        Assert.Equal(1, RunVerbatim(full, "--help"));
    }

    [Fact]
    public void AFolderCountsWhatItSkipsAndCanBeResumed()
    {
        Put("in/a.fits", "SIMPLE  ="u8.ToArray());
        Put("in/b.gif", "GIF89a"u8.ToArray());
        PutNoisy("in/c.png");
        PutNoisy("in/d.png");
        Put("out/c.png", [1]);
        Succeeds("denoise", "in/", "out/", "--skip-existing", "--sigma", "0");
        Assert.All(
            ["1 of 1", "Skipped 1 whose output exists", "Skipped 2 in no format that this tool reads (.fits, .gif)"],
            line => Assert.Contains(line, Output)
        );
        Assert.Equal([1], File.ReadAllBytes(Folder["out/c.png"]));
        Assert.True(File.Exists(Folder["out/d.png"]));
    }

    private sealed class FullWriter : TextWriter
    {
        public override System.Text.Encoding Encoding => System.Text.Encoding.UTF8;

        public override void Write(char value) => throw new IOException("No space left on device");
    }
}
