using System.IO.Hashing;
using System.Text;
using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>What a file says about its pixels must stay true, or go with a warning.</summary>
public class StaleMetadataTests : ToolFixture
{
    private static readonly FloatImage Gray = Photo(64).WithNoise(10).Stored();
    private static readonly Image Colour = ToVips(ColourPhoto(64).WithNoise(10).Stored());

    private string Denoised(string input, byte[] content, string output, params string[] flags)
    {
        Succeeds(["denoise", Put(input, content), output, "--sigma", "10", "--quality", "fast", .. flags]);
        return File.ReadAllText(Folder[output], Encoding.Latin1);
    }

    [Fact]
    public void ANewDepthDropsOverviewsScalesAndDisplayRanges()
    {
        const string Gdal =
            """<GDALMetadata><Item name="Site">A</Item><Item name="STATISTICS_MEAN" sample="0">9</Item><Item name="SCALE" sample="0" role="scale">2</Item></GDALMetadata>""";
        byte[] tiff = new TiffBuilder()
            .Gray16(Gray, (270, "ImageJ=1.54\nmin=40.0\nmax=900.0\nunit=um\n"), (42_112, Gdal))
            .Gray16(Photo(8), (254, 1))
            .Page(
                Gray,
                1,
                [
                    [.. Enumerable.Repeat((byte)0xAB, 512)],
                ],
                (254, 4),
                (262, 4)
            )
            .Build();
        Denoised("in.tif", tiff, "out.tif", "--depth", "8");
        Assert.All(["overviews", "statistics, scale and offset", "display range"], loss =>
            Assert.Contains(loss, Errors)
        );

        using var file = new TiffFile(File.OpenRead(Folder["out.tif"]));
        Assert.Equal(
            [8, 1],
            file.Directories.Select(tags => tags.Number(BitMiracle.LibTiff.Classic.TiffTag.BITSPERSAMPLE))
        );
        Assert.Equal("ImageJ=1.54\nunit=um\n", file.Directories[0].Description);
        Assert.Equal(
            """<GDALMetadata><Item name="Site">A</Item></GDALMetadata>""",
            file.Directories[0].Text(TiffDirectory.GdalMetadata)
        );
        Assert.Equal(
            Enumerable.Repeat((byte)0xAB, 512),
            file.Source.Read(TiffPage.ChunksOf(file.Directories[1], layout: null)[0])
        );
    }

    [Fact]
    public void ACloudOptimizedHeaderIsClearedAndLayersGetAWarning()
    {
        const string Header =
            "GDAL_STRUCTURAL_METADATA_SIZE=000053 bytes\nLAYOUT=IFDS_BEFORE_DATA\nKNOWN_INCOMPATIBLE_EDITION=NO\n";
        byte[] tiff = new TiffBuilder { AfterHeader = Encoding.ASCII.GetBytes(Header) }
            .Gray16(Gray, (37_724, "Adobe Photoshop"u8.ToArray()))
            .Build();
        Assert.DoesNotContain("LAYOUT", Denoised("in.tif", tiff, "out.tif"));
        Assert.All(["Cloud Optimized", "Photoshop layers"], warning => Assert.Contains(warning, Errors));
    }

    [Fact]
    public void ASecondDescriptionOutlivesANewName()
    {
        const string Ome = """<OME UUID="u"><Pixels Type="uint16"><UUID FileName="in.tif">u</UUID></Pixels></OME>""";
        byte[] tiff = new TiffBuilder().Gray16(Gray, (270, Ome), (271, "ImageJ=1.51s\nunit=um")).Build();
        tiff[tiff.AsSpan().LastIndexOf((byte[])[0x0F, 1, 2, 0])] = 0x0E;
        Denoised("in.tif", tiff, "out.tif");
        using var file = new TiffFile(File.OpenRead(Folder["out.tif"]));
        Assert.Equal(
            [Ome.Replace("in.tif", "out.tif") + '\0', "ImageJ=1.51s\nunit=um\0"],
            file.Directories[0]
                .Entries.Where(entry => (int)entry.Tag == 270)
                .Select(entry => Encoding.ASCII.GetString(file.Source.Read(entry.Values)))
        );
    }

    [Theory]
    [InlineData]
    [InlineData("--depth", "float")]
    public void ACompressedTiffHasNoUnusedBytes(params string[] flags)
    {
        Denoised("in.tif", Colour.TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Deflate), "out.tif", flags);
        using var file = new TiffFile(File.OpenRead(Folder["out.tif"]));
        TiffDirectory tags = file.Directories[0];
        long used =
            8
            + tags.Place.Length
            + file.Pictures[0].Chunks.Sum(chunk => chunk.Length)
            + tags.Entries.Where(entry => entry.Values.Length > 4).Sum(entry => entry.Values.Length);
        Assert.InRange(file.Source.Length - used, 0, tags.Entries.Length);
    }

    [Fact]
    public void BytesThatNoDirectoryAccountsForStayWhereTheyAre()
    {
        byte[] tiff =
        [
            .. Colour.TiffsaveBuffer(compression: Enums.ForeignTiffCompression.Lzw),
            .. "a private tag may point here"u8,
        ];
        Assert.Equal(
            tiff.AsSpan().IndexOf("a private tag"u8),
            Denoised("in.tif", tiff, "out.tif").IndexOf("a private tag", StringComparison.Ordinal)
        );
        Assert.InRange(Read(Folder["out.tif"]).Psnr(ColourPhoto(64)), 30, 60);
    }

    [Theory]
    [InlineData("<tiff:Orientation>6</tiff:Orientation>")]
    [InlineData("<rdf:Description tiff:Orientation='6'/>")]
    public void TurningThePixelsResetsTheXmpOrientation(string xmp)
    {
        Image tagged = Colour.Mutate(image =>
        {
            image.Set(GValue.GIntType, "orientation", 6);
            image.Set(GValue.BlobType, "xmp-data", Encoding.ASCII.GetBytes(xmp));
        });
        Denoised("in.jpg", tagged.JpegsaveBuffer(), "out.png");
        Assert.Equal(xmp.Replace('6', '1'), Encoding.ASCII.GetString((byte[])Open("out.png").Get("xmp-data")));
    }

    [Fact]
    public void ABlockThatTheEncoderDropsGetsAWarning()
    {
        Denoised("in.png", ToVips(Gray).PngsaveBuffer(profile: null), "plain.webp");
        Assert.Empty(Errors);
        byte[] profile = (byte[])Image.PngloadBuffer(Colour.PngsaveBuffer(profile: "srgb")).Get("icc-profile-data");
        "GRAY"u8.CopyTo(profile.AsSpan(16));
        Denoised(
            "in.tif",
            new TiffBuilder().Page(Gray, 8, [TiffBuilder.Bytes<byte>(Gray)], (34_675, profile)).Build(),
            "out.webp"
        );
        Assert.Contains("loses the colour profile", Errors);

        byte[] iptc = [.. "Photoshop 3.0\08BIM"u8, 4, 4, 0, 0, 0, 0, 0, 7, 0x1C, 2, 5, 0, 2, .. "hi\0"u8];
        Denoised(
            "in.jpg",
            Colour.Mutate(image => image.Set(GValue.BlobType, "iptc-data", iptc)).JpegsaveBuffer(),
            "out.tif"
        );
        Assert.Contains("loses IPTC data", Errors);
    }

    [Fact]
    public void AnUnknownPngChunkThatDependsOnThePixelsIsDropped()
    {
        static byte[] Chunk(byte[] type) => [0, 0, 0, 0, .. type, .. Crc32.Hash(type).Reverse()];
        byte[] png = Colour.PngsaveBuffer();
        string result = Denoised(
            "in.png",
            [.. png[..33], .. Chunk([.. "prVT"u8]), .. Chunk([.. "keEp"u8]), .. png[33..]],
            "out.png"
        );
        Assert.Equal((false, true, true), (result.Contains("prVT"), result.Contains("keEp"), Errors.Contains("prVT")));
    }

    [Fact]
    public void AJpegWithHarmlessFaultsIsReadButATruncatedOneIsNot()
    {
        byte[] jpeg = Colour.JpegsaveBuffer(keep: Enums.ForeignKeep.None);
        string expected = Denoised("in.jpg", jpeg, "out.png");
        jpeg[jpeg.AsSpan().IndexOf((byte[])[0xFF, 0xDA]) + 12] = 0;
        byte[] untidy =
        [
            .. jpeg[..2],
            .. jpeg[2..jpeg.AsSpan().IndexOf((byte[])[0xFF, 0xC4])],
            7,
            7,
            .. jpeg[jpeg.AsSpan().IndexOf((byte[])[0xFF, 0xC4])..^2],
            .. new byte[40],
            0xFF,
            0xD9,
        ];
        Assert.Equal(expected, Denoised("in.jpg", untidy, "out.png"));
        Fails("cut short", "denoise", Put("in.jpg", untidy[..^300]), "short.png");
    }

    [Fact]
    public void AJpegOf422KeepsItsColourResolution()
    {
        using var bitmap = SkiaSharp.SKBitmap.Decode(Colour.PngsaveBuffer());
        using SkiaSharp.SKData jpeg = bitmap
            .PeekPixels()
            .Encode(new SkiaSharp.SKJpegEncoderOptions(95, SkiaSharp.SKJpegEncoderDownsample.Downsample422, default));
        string result = Denoised("in.jpg", jpeg.ToArray(), "out.jpg");
        Assert.Equal(0x11, result[result.IndexOf("\u00FF\u00C0", StringComparison.Ordinal) + 11]);
    }
}
