using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

public class FileFormatTests : ToolFixture
{
    private static readonly FloatImage Clean = Photo(48),
        Noisy = Clean.WithNoise(15).Map(value => Math.Clamp(MathF.Round(value), 0, 255));

    private float[] Denoised(byte[] file)
    {
        Succeeds("denoise", Put("in.dat", file), "out.png");
        return Read(Folder["out.png"]).WithoutRepeatedChannels().Values();
    }

    private void Convert(string from, string to) => Succeeds("denoise", from, to, "--strength", "0");

    [Fact]
    public void EveryStorageOfOneImageGivesOneResult()
    {
        Image gray = ToVips(Noisy),
            colour = ToVips(Noisy.WithChannels(3));
        float[] expected = Denoised(gray.PngsaveBuffer());
        Assert.Equal(1, Open("out.png").Bands);
        byte[] plain = Encoding.ASCII.GetBytes(
            $"P2\r\n# note\r\n48 48\r\n255\r\n{string.Join(" ", Noisy.Values().Select(value => (int)value))}"
        );
        Assert.All(
            [
                colour.PngsaveBuffer(),
                gray.PngsaveBuffer(interlace: true),
                gray.TiffsaveBuffer(tile: true, compression: Enums.ForeignTiffCompression.Lzw),
                colour.WebpsaveBuffer(lossless: true),
                plain,
                [0xEF, 0xBB, 0xBF, .. plain],
            ],
            file => Assert.Equal(expected, Denoised(file))
        );

        Put("palette.png", colour.PngsaveBuffer(palette: true, dither: 0));
        Assert.Equal(
            Denoised(Open("palette.png").PngsaveBuffer(palette: false)),
            Denoised(File.ReadAllBytes(Folder["palette.png"]))
        );
        FloatImage bilevel = Clean.Map(value => value > 100 ? 255 : 0);
        Assert.Equal(bilevel.Values(), Denoised(ToVips(bilevel).PngsaveBuffer(bitdepth: 1)));
    }

    [Theory]
    [InlineData("bmp", 1)]
    [InlineData("webp", 1)]
    [InlineData("ppm", 1)]
    [InlineData("ppm", 257)]
    [InlineData("TIFF", 257)]
    public void LosslessFormatsRoundTrip(string extension, int scale)
    {
        Image original = ToVips(
            ColourPhoto(21).Map(value => value * scale - (scale - 1) / 2),
            scale > 1 ? Enums.BandFormat.Ushort : Enums.BandFormat.Uchar
        );
        Convert(Put("in.png", original.PngsaveBuffer()), $"middle.{extension}");
        Convert($"middle.{extension}", "out.png");
        Assert.Equal(Samples(original), Samples(Open("out.png")));
    }

    [Theory]
    [InlineData("png", Enums.BandFormat.Ushort, 257f, 0f)]
    [InlineData("tif", Enums.BandFormat.Ushort, 16f, 0f)]
    [InlineData("tif", Enums.BandFormat.Short, 10f, -1000f)]
    [InlineData("tif", Enums.BandFormat.Float, 0.001f, -0.1f)]
    public void DepthAndRangeAreKeptAtTheSameQuality(
        string extension,
        Enums.BandFormat format,
        float scale,
        float offset
    )
    {
        double eightBit = Clean.With(Denoised(ToVips(Noisy).PngsaveBuffer())).Psnr(Clean);
        Succeeds(
            "denoise",
            Put(
                $"in.{extension}",
                ToVips(Noisy.Map(value => value * scale + offset), format).WriteToBuffer($".{extension}")
            ),
            $"deep.{extension}"
        );
        Assert.Equal((format, ""), (Open($"deep.{extension}").Format, Errors));
        Assert.Equal(
            eightBit,
            Clean.With(Samples(Open($"deep.{extension}"))).Map(value => (value - offset) / scale).Psnr(Clean),
            0.1
        );
    }

    [Fact]
    public void BigEndianFilesAreReadAndATwelveBitMaximumIsKept()
    {
        static byte[] Tag(int id, int value) => [(byte)(id >> 8), (byte)id, 0, 3, 0, 0, 0, 1, 0, (byte)value, 0, 0];

        byte[] samples = [0x01, 0x02, 0x0F, 0xFF],
            pgm = [.. "P5\n2 1\n4095\n"u8, .. samples];
        Convert(
            Put(
                "in.tif",
                [
                    .. "MM\0*\0\0\0\f"u8,
                    .. samples,
                    0,
                    6,
                    .. Tag(256, 2),
                    .. Tag(257, 1),
                    .. Tag(258, 16),
                    .. Tag(262, 1),
                    .. Tag(273, 8),
                    .. Tag(279, 4),
                    0,
                    0,
                    0,
                    0,
                ]
            ),
            "out.png"
        );
        Assert.Equal([258, 4095], Samples(Open("out.png")));
        Convert(Put("in.pgm", pgm), "out.pgm");
        Assert.Equal(pgm, File.ReadAllBytes(Folder["out.pgm"]));
    }

    [Theory]
    [InlineData("png")]
    [InlineData("tif")]
    [InlineData("webp")]
    [InlineData("bmp")]
    public void AlphaIsKeptExactlyAndDarkensNothing(string extension)
    {
        FloatImage clean = ColourPhoto(48),
            alpha = Clean.With([.. Enumerable.Range(0, 48 * 48).Select(i => (float)(i % 256))]);
        Succeeds(
            "denoise",
            Put("in.png", ToVips(clean.WithNoise(10)).Bandjoin(ToVips(alpha)).PngsaveBuffer()),
            $"out.{extension}"
        );
        Cli.ImagePage page = ImageFiles.FirstPage(Folder[$"out.{extension}"]);
        Assert.Equal(alpha.Values(), page.Alpha.Values());
        Assert.True(page.Colours.Psnr(clean) > 32);
    }

    [Theory]
    [InlineData("jpg")]
    [InlineData("png")]
    [InlineData("tif")]
    public void TheOutputDisplaysAsTheInputDid(string extension)
    {
        Image sideways = ToVips(ColourPhoto(48).Crop(0, 0, 48, 30))
            .Copy(xres: 10, yres: 10)
            .Mutate(image => image.Set(GValue.GIntType, "orientation", 6));
        Convert(Put("in.jpg", sideways.JpegsaveBuffer(q: 98, profile: "p3")), $"out.{extension}");
        Image before = Open("in.jpg").Autorot(),
            after = Open($"out.{extension}").Autorot();
        Assert.Equal((30, 48), (after.Width, after.Height));
        Assert.InRange(RelativeError(Samples(before), Samples(after)), 0, 0.03);
        Assert.Equal((byte[])before.Get("icc-profile-data"), (byte[])after.Get("icc-profile-data"));
        Assert.Equal(10, after.Xres, 0.05);
    }

    [Fact]
    public void EveryPageIsDenoised()
    {
        FloatImage tall = Photo(96).Crop(0, 0, 48, 96);
        Succeeds("denoise", Put("in.tif", ToVips(tall.WithNoise(15)).TiffsaveBuffer(pageHeight: 48)), "out.tif");
        Assert.All([0, 1], page =>
            Assert.True(Clean.With(Samples(Open("out.tif", $"page={page}"))).Psnr(tall.Crop(0, 48 * page, 48, 48)) > 28)
        );
        Fails("2 pages", "denoise", "in.tif", "out.png");
    }

    [Fact]
    public void WhatAFormatLosesIsWarnedOf()
    {
        Image deep = ToVips(ColourPhoto(20).Map(value => value * 257), Enums.BandFormat.Ushort);
        Convert(Put("in.png", deep.Bandjoin(40_000).PngsaveBuffer()), "out.jpg");
        Assert.All(["16-bit", "alpha"], loss => Assert.Contains(loss, Errors));
        Assert.True(Read(Folder["out.jpg"]).Psnr(ColourPhoto(20)) > 35);
        Convert("in.png", "out.pgm");
        Assert.Contains("colour", Errors);
        Convert(
            Put("in.tif", ToVips(new FloatImage([-3, 1, 5], 3, 1), Enums.BandFormat.Float).TiffsaveBuffer()),
            "out.png"
        );
        Assert.Contains("-3 as black", Errors);
        Assert.Equal([0, 32768, 65535], Samples(Open("out.png")));
    }

    [Theory]
    [InlineData("png")]
    [InlineData("jpg")]
    [InlineData("tif")]
    [InlineData("webp")]
    [InlineData("bmp")]
    [InlineData("pgm")]
    public void ATruncatedFileIsRefused(string extension)
    {
        Convert(PutNoisy(), $"whole.{extension}");
        byte[] whole = File.ReadAllBytes(Folder[$"whole.{extension}"]);
        Assert.All([whole.Length * 3 / 4, 20], length =>
            Fails("cut.dat", "denoise", Put("cut.dat", whole[..length]), "out.png")
        );
    }

    [Fact]
    public void OtherFilesAndHugeHeadersAreRefused()
    {
        Fails("not a PNG", "denoise", Put("text.png", "hello"u8.ToArray()), "out.png");
        Fails("empty", "denoise", Put("empty.png", []), "out.png");
        Fails("line 4 has '1.5'", "denoise", Put("odd.pgm", "P2\n2 1\n255\n1.5 3\n"u8.ToArray()), "out.png");
        byte[] png = ToVips(Clean).PngsaveBuffer();
        BinaryPrimitives.WriteInt64BigEndian(png.AsSpan(16), 60_000L << 32 | 60_000);
        BinaryPrimitives.WriteUInt32BigEndian(png.AsSpan(29), Crc32.HashToUInt32(png.AsSpan(12, 17)));
        Fails("60000 × 60000", "denoise", Put("huge.png", png), "out.png");
    }
}
