using System.Runtime.InteropServices;
using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

public class TiffTests : ToolFixture
{
    private static readonly FloatImage Clean = Photo(32).Map(value => 30 + value * 0.7f);

    private static FloatImage Noisy(int seed = 1) => Clean.WithNoise(10, seed).Stored();

    private static void AssertDenoised(float[] plane) =>
        Assert.InRange(Clean.With(plane).Psnr(Clean), Noisy().Psnr(Clean) + 2, 60);

    private static byte[][] Planes(int count) =>
        [.. Enumerable.Range(1, count).Select(seed => TiffBuilder.Bytes<ushort>(Noisy(seed)))];

    private ImagePage[] PagesOf(string name)
    {
        using var file = new ImageReader(Folder[name]);
        return [.. Enumerable.Range(0, file.Pages.Count).Select(file.Read)];
    }

    /// <summary>With nothing to remove the file comes back byte for byte, and with noise only its values differ.</summary>
    private ImagePage[] DenoiseKeepingTags(byte[] tiff, params string[] flags)
    {
        Succeeds("denoise", Put("in.tif", tiff), "same.tif", "--sigma", "0");
        Assert.Equal(tiff, File.ReadAllBytes(Folder["same.tif"]));
        Succeeds(["denoise", "in.tif", "out.tif", "--sigma", "10", .. flags]);
        Assert.Equal(TiffBuilder.Tags(Folder["in.tif"]), TiffBuilder.Tags(Folder["out.tif"]));
        return PagesOf("out.tif");
    }

    [Fact]
    public void Float64KeepsItsDepthAndItsLastDigits()
    {
        double[] values = [.. Noisy().Values().Select(value => value + 1e-9)];
        byte[] tiff = new TiffBuilder()
            .Page(Clean, 64, [MemoryMarshal.AsBytes(values.AsSpan()).ToArray()], (339, 3))
            .Build();
        AssertDenoised(DenoiseKeepingTags(tiff)[0].Planes[0]);
        Assert.Equal("", Errors);

        double[] crowded = Array.ConvertAll(values, value => value + 1e10);
        Put(
            "far.tif",
            new TiffBuilder().Page(Clean, 64, [MemoryMarshal.AsBytes(crowded.AsSpan()).ToArray()], (339, 3)).Build()
        );
        Succeeds("denoise", "far.tif", "out.tif");
        Assert.Contains("32-bit floats", Errors);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(12)]
    [InlineData(14)]
    public void DepthsBetweenBytesAreKept(int bits)
    {
        string stream = string.Concat(
            Noisy().Values().Select(value => Convert.ToString((int)value, 2).PadLeft(bits, '0'))
        );
        byte[] packed = [.. stream.Chunk(8).Select(digits => Convert.ToByte(new string(digits), 2))];
        AssertDenoised(DenoiseKeepingTags(new TiffBuilder().Page(Clean, bits, [packed]).Build())[0].Planes[0]);
        Assert.Equal(Noisy().Values(), PagesOf("in.tif")[0].Planes[0]);
    }

    [Theory]
    [InlineData("compression=lzw,predictor=horizontal", Enums.BandFormat.Ushort)]
    [InlineData("compression=lzw,predictor=float,tile,tile-width=16,tile-height=48", Enums.BandFormat.Float)]
    [InlineData("compression=deflate,bigtiff,tile,tile-width=16,tile-height=16", Enums.BandFormat.Short)]
    [InlineData("compression=packbits,tile-height=16", Enums.BandFormat.Uchar)]
    public void LibtiffReadsWhatEachCompressionWrites(string options, Enums.BandFormat format)
    {
        float[] ours = DenoiseKeepingTags(ToVips(Noisy(), format).WriteToBuffer($".tif[{options}]"))[0].Planes[0];
        AssertDenoised(ours);
        Assert.Equal(ours, Samples(Open("out.tif", "fail-on=warning")));
        Assert.Equal(Noisy().Values(), PagesOf("in.tif")[0].Planes[0]);
    }

    [Fact]
    public void ZstandardIsKept()
    {
        using var compressor = new ZstdSharp.Compressor();
        byte[] strip = compressor.Wrap(TiffBuilder.Bytes<ushort>(Noisy())).ToArray();
        AssertDenoised(
            DenoiseKeepingTags(new TiffBuilder().Page(Clean, 16, [strip], (259, 50_000)).Build())[0].Planes[0]
        );
    }

    [Fact]
    public void EachPageKeepsItsOwnTagsAndSize()
    {
        uint[] perMicron = [4_294_967_295, 463_856_468];
        byte[] tiff = new TiffBuilder()
            .Gray16(
                Noisy(1),
                (270, "ImageJ=1.11a\nunit=µm"),
                (282, perMicron),
                (283, perMicron),
                (296, 1),
                (50_839, "IJIJlabl"u8.ToArray())
            )
            .Gray16(
                Noisy(2).Crop(0, 0, 20, 12),
                (270, "frame 2"),
                (282, new uint[] { 20_000_000, 1 }),
                (296, 3),
                (33_723, "keywords"u8.ToArray())
            )
            .Build();
        ImagePage[] pages = DenoiseKeepingTags(tiff);
        AssertDenoised(pages[0].Planes[0]);
        Assert.NotEqual(Noisy(2).Crop(0, 0, 20, 12).Values(), pages[1].Planes[0]);
        Fails("page 2", "denoise", "in.tif", "stack.tif", "--stack");
    }

    [Theory]
    [InlineData("ImageJ=1.11a\nimages=5\nslices=5")]
    [InlineData("""{"truncated": true, "shape": [5, 32, 32]}""")]
    public void AStackInOneDirectoryKeepsEverySlice(string description)
    {
        byte[] tiff = new TiffBuilder()
            .Page(
                Clean,
                16,
                [
                    [.. Planes(5).SelectMany(plane => plane)],
                ],
                (270, description)
            )
            .Build();
        ImagePage[] pages = DenoiseKeepingTags(tiff, "--stack");
        Assert.Equal(5, pages.Length);
        Assert.All(pages, page => AssertDenoised(page.Planes[0]));
        Succeeds("denoise", "in.tif", "float.tif", "--sigma", "0", "--depth", "float");
        Assert.Equal(Noisy(5).Values(), PagesOf("float.tif")[4].Planes[0]);
    }

    [Fact]
    public void EachChannelOfAHyperstackIsAStackOfItsOwn()
    {
        var builder = new TiffBuilder();
        for (int page = 0; page < 4; page++)
            builder.Gray16(
                Noisy(page).Map(value => value * (page % 2 == 0 ? 1 : 20)),
                (270, "ImageJ=1.11a\nimages=4\nchannels=2\nslices=2")
            );
        Succeeds("denoise", Put("in.tif", builder.Build()), "out.tif", "--stack");
        Assert.Matches(@"(?s)channel 1: noise: sigma (9|1\d)\..*channel 2: noise: sigma (1[89]|2\d)\d", Output);
        Assert.All(PagesOf("out.tif").Index(), page =>
            AssertDenoised(page.Item.Colours.Map(value => value / (page.Index % 2 == 0 ? 1 : 20)).Values())
        );
    }

    [Theory]
    [InlineData(3, 2)]
    [InlineData(3, 1)]
    [InlineData(7, 1)]
    public void EveryBandIsDenoisedInItsPlane(int bands, int photometric)
    {
        byte[] tiff = new TiffBuilder()
            .Page(Clean, 16, Planes(bands), (262, photometric), (277, bands), (284, 2))
            .Build();
        ImagePage page = DenoiseKeepingTags(tiff)[0];
        Assert.Null(page.Alpha);
        Assert.Equal(bands, page.Planes.Length);
        Assert.All(page.Planes, AssertDenoised);
    }

    [Fact]
    public void OnlyADeclaredAlphaIsLeftAlone()
    {
        ImagePage page = DenoiseKeepingTags(
            new TiffBuilder().Page(Clean, 16, Planes(3), (277, 3), (284, 2), (338, new[] { 2, 0 })).Build()
        )[0];
        Assert.Equal(Noisy(2).Values(), page.Alpha.Values());
        Assert.All(page.Parts, part => AssertDenoised(part.Values()));
    }

    [Fact]
    public void ValuesStayInTheFilesOwnSense()
    {
        int[] lookUp = [.. Enumerable.Range(0, 768).Select(entry => entry * 4099 % 65_536)];
        byte[] indexed = new TiffBuilder()
            .Page(Clean, 8, [TiffBuilder.Bytes<byte>(Noisy())], (262, 3), (270, "ImageJ=1.11a"), (320, lookUp))
            .Build();
        AssertDenoised(Assert.Single(DenoiseKeepingTags(indexed)[0].Planes));
        AssertDenoised(DenoiseKeepingTags(new TiffBuilder().Gray16(Noisy(), (262, 0)).Build())[0].Planes[0]);
        Succeeds("denoise", "in.tif", "shown.png", "--sigma", "0");
        Assert.Equal(Noisy().Map(value => 65_535 - value).Values(), Samples(Open("shown.png")));
    }

    [Fact]
    public void LabIsDenoisedAcrossZeroAndStaysATiff()
    {
        byte[] Band(int seed) => TiffBuilder.Bytes<sbyte>(Noisy(seed).Map(value => value - 128));
        byte[] tiff = new TiffBuilder()
            .Page(Clean, 8, [TiffBuilder.Bytes<byte>(Noisy()), Band(2), Band(3)], (262, 8), (277, 3), (284, 2))
            .Build();
        Assert.All(DenoiseKeepingTags(tiff)[0].Planes, AssertDenoised);
        Fails("LAB", "denoise", "in.tif", "out.png");
    }

    [Fact]
    public void ThumbnailsAndMasksAreCopied()
    {
        byte[] thumbnail = [.. Enumerable.Range(100, 16).Select(value => (byte)value)];
        byte[] tiff = new TiffBuilder()
            .Page(Photo(4), 8, [thumbnail], (254, 1))
            .Gray16(Noisy())
            .Page(Clean, 1, [new byte[128]], (254, 4), (262, 4))
            .Build();
        AssertDenoised(Assert.Single(DenoiseKeepingTags(tiff)).Planes[0]);
        Assert.Contains("thumbnails", Errors);
        Assert.True(File.ReadAllBytes(Folder["out.tif"]).AsSpan().IndexOf(thumbnail) > 0);
    }

    [Fact]
    public void AGeoTiffKeepsItsPlaceAndItsNoDataValue()
    {
        FloatImage bordered = Noisy()
            .Repaint(
                (x, y, value) =>
                    x + y < 12 ? 0
                    : y > 24 ? Math.Max(1, value / 8 - 14)
                    : value
            )
            .Stored();
        byte[] tiff = new TiffBuilder()
            .Gray16(bordered, (33_550, new[] { 30.5, 30.5, 0 }), (34_737, "UTM Zone 18|"), (42_113, "0"))
            .Build();
        float[] result = DenoiseKeepingTags(tiff)[0].Planes[0];
        Assert.Equal(bordered.Values().Select(value => value == 0), result.Select(value => value == 0));
        Succeeds("denoise", "in.tif", "out.png", "--sigma", "0");
        Assert.Contains("loses the GeoTIFF tags, the no-data value", Errors);
    }

    [Fact]
    public void AnOmeTiffPointsToItselfUnderItsNewNameAndDepth()
    {
        const string Xml =
            """<OME UUID="urn:uuid:1"><Image Name="µ"><Pixels Type="uint16" SizeC="1"><TiffData><UUID FileName="first name.ome.tif">urn:uuid:1</UUID></TiffData></Pixels></Image></OME>""";
        Succeeds(
            "denoise",
            Put("in.ome.tif", new TiffBuilder().Gray16(Noisy(), (270, Xml)).Build()),
            "é & out.ome.tif",
            "--depth",
            "float"
        );
        string expected = Xml.Replace("first name", "é &amp; out").Replace("uint16", "float");
        Assert.Equal((expected, ""), (Open("é & out.ome.tif").Get("image-description"), Errors));
        AssertDenoised(Samples(Open("é & out.ome.tif")));

        Put(
            "part.ome.tif",
            new TiffBuilder().Gray16(Noisy(), (270, Xml.Replace(">urn:uuid:1", ">urn:uuid:2"))).Build()
        );
        Succeeds("denoise", "part.ome.tif", "other.ome.tif", "--sigma", "0");
        Assert.Contains("'first name.ome.tif'", Errors);
    }

    [Fact]
    public void ALossyPageIsRewrittenWithoutLossAndSaysSo()
    {
        Put(
            "in.tif",
            ToVips(Noisy().WithChannels(3))
                .TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Jpeg, q: 89, tile: true)
        );
        Succeeds("denoise", "in.tif", "out.tif", "--sigma", "10");
        Assert.Contains("Deflate", Errors);
        AssertDenoised(Samples(Open("out.tif")[1]));
    }

    [Theory]
    [InlineData(259, 6, "old-style JPEG")]
    [InlineData(259, 34_925, "LZMA")]
    [InlineData(339, 6, "complex numbers")]
    [InlineData(262, 32_803, "raw colour mosaic")]
    public void AValidFileThatCannotBeReadIsNotCalledDamaged(int tag, int value, string reason)
    {
        Fails(
            reason,
            "denoise",
            Put("in.tif", new TiffBuilder().Gray16(Noisy(), (tag, value), (322, 32), (323, 32)).Build()),
            "out.tif"
        );
        Assert.DoesNotContain("damaged", Errors);
    }
}
