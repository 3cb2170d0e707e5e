using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

public class MetadataTests : ToolFixture
{
    private static readonly FloatImage Noisy = ColourPhoto(32).Crop(0, 0, 32, 24).WithNoise(10).Stored();

    private static byte[] PngChunk(string type, string data)
    {
        byte[] body = Encoding.Latin1.GetBytes(type + data);
        return [0, 0, 0, (byte)data.Length, .. body, .. Crc32.Hash(body).Reverse()];
    }

    private static byte[] PngWith(params byte[][] chunks)
    {
        const int AfterHeader = 33;
        byte[] png = ToVips(Noisy).PngsaveBuffer(keep: Enums.ForeignKeep.None, interlace: true);
        return [.. png[..AfterHeader], .. chunks.SelectMany(chunk => chunk), .. png[AfterHeader..]];
    }

    /// <summary>With a header of 40 bytes, 600 pixels an inch, and three bytes of gap before the pixels.</summary>
    private static byte[] Bmp(int width, int height, int bits, int compression, byte[] palette, byte[] pixels)
    {
        int offset = 54 + palette.Length + 3;
        int[] fields =
        [
            offset + pixels.Length,
            0,
            offset,
            40,
            width,
            height,
            1 | bits << 16,
            compression,
            pixels.Length,
            23_622,
            23_622,
            palette.Length / 4,
            0,
        ];
        return [.. "BM"u8, .. fields.SelectMany(BitConverter.GetBytes), .. palette, 7, 7, 7, .. pixels];
    }

    private static byte[] GrayPalette() =>
        [.. Enumerable.Range(0, 256).SelectMany(gray => new[] { (byte)gray, (byte)gray, (byte)gray, (byte)0 })];

    /// <summary>With nothing to remove the file comes back byte for byte.</summary>
    private byte[] Denoised(string extension, byte[] file)
    {
        Succeeds("denoise", Put($"in.{extension}", file), $"out.{extension}", "--sigma", "0");
        Assert.Equal(file, File.ReadAllBytes(Folder[$"out.{extension}"]));
        Succeeds("denoise", $"in.{extension}", $"out.{extension}", "--sigma", "10");
        Assert.InRange(Read(Folder[$"out.{extension}"]).Psnr(Read(Folder[$"in.{extension}"])), 24, 40);
        return File.ReadAllBytes(Folder[$"out.{extension}"]);
    }

    [Fact]
    public void APngKeepsItsChunksOrNamesThem()
    {
        byte[][] chunks =
        [
            PngChunk("gAMA", "\0\u0003Ð\u0090"),
            PngChunk("cHRM", new string('\0', 32)),
            PngChunk("tEXt", "Title\0Cells"),
            PngChunk("prVt", "x"),
        ];
        byte[] png = PngWith(chunks);
        int beforePixels = png.AsSpan().IndexOf("IDAT"u8) - 4;
        Assert.Equal(png[..beforePixels], Denoised("png", png)[..beforePixels]);
        Assert.Equal("", Errors);
        Succeeds("denoise", "in.png", "out.tif", "--sigma", "0");
        Assert.Contains("loses the gamma, the chromaticities, text", Errors);
    }

    [Fact]
    public void APaletteThatCannotHoldTheResultIsNamed()
    {
        Denoised("png", ToVips(Noisy).PngsaveBuffer(palette: true, dither: 0));
        Assert.Contains("PLTE", Errors);
    }

    [Fact]
    public void AnAnimationIsRefused()
    {
        Fails("animation", "denoise", Put("in.png", PngWith(PngChunk("acTL", "\0\0\0\u0002\0\0\0\0"))), "out.png");
        Fails("animation", "denoise", Put("in.webp", ToVips(Noisy).WebpsaveBuffer(pageHeight: 12)), "out.webp");
    }

    [Fact]
    public void ARotatedJpegKeepsItsSegmentsAndLosesItsThumbnailOnceTurned()
    {
        byte[] thumbnail = ToVips(Photo(8)).JpegsaveBuffer(keep: Enums.ForeignKeep.None);
        byte[] rotated = ToVips(Noisy)
            .Mutate(image =>
            {
                image.Set(GValue.GIntType, "orientation", 6);
                image.Set(GValue.BlobType, "jpeg-thumbnail-data", thumbnail);
                image.Set(GValue.RefStrType, "exif-ifd0-Make", "Acme");
            })
            .JpegsaveBuffer(q: 98);
        byte[] jpeg = [.. rotated[..2], 0xFF, 0xFE, 0, 7, .. "hello"u8, .. rotated[2..]];
        int afterMetadata = jpeg.AsSpan().IndexOf(thumbnail) + thumbnail.Length;
        Assert.True(afterMetadata > thumbnail.Length);
        Assert.Equal(jpeg[..afterMetadata], Denoised("jpg", jpeg)[..afterMetadata]);
        Assert.Equal((32, ""), (Open("out.jpg").Width, Errors));

        Succeeds("denoise", "in.jpg", "out.webp", "--sigma", "0");
        Image turned = Open("out.webp");
        Assert.Equal((24, 1, false), (turned.Width, turned.Get("orientation"), turned.Contains("jpeg-thumbnail-data")));
        Assert.StartsWith("Acme", (string)turned.Get("exif-ifd0-Make"));
        Assert.Contains("loses comments", Errors);
    }

    [Fact]
    public void EveryOrientationIsTurnedAsLibvipsTurnsIt() => Assert.All(Enumerable.Range(1, 8), tag =>
        {
            Image stored = ToVips(Noisy.SplitChannels()[0])
                .Mutate(image => image.Set(GValue.GIntType, "orientation", tag));
            var orientation = Orientation.OfTag(tag);
            FloatImage upright = orientation.Turn(Noisy.SplitChannels()[0]);
            Assert.Equal(Samples(stored.Autorot()), upright.Values());
            Assert.Equal(Noisy.Channels[0], orientation.Inverse.Turn(upright).Values());
        });

    [Fact]
    public void AWebPKeepsItsXmpAndProfile()
    {
        byte[] xmp = "<x:xmpmeta>odd</x:xmpmeta> "u8.ToArray();
        Denoised(
            "webp",
            ToVips(Noisy)
                .Mutate(image => image.Set(GValue.BlobType, "xmp-data", xmp))
                .WebpsaveBuffer(q: 100, profile: "p3")
        );
        Assert.Equal(xmp, (byte[])Open("out.webp").Get("xmp-data"));
        Assert.Equal((byte[])Open("in.webp").Get("icc-profile-data"), (byte[])Open("out.webp").Get("icc-profile-data"));
    }

    [Fact]
    public void AGrayBmpKeepsItsHeaderAndItsPixelsStartAfterTheGap()
    {
        FloatImage gray = Noisy.SplitChannels()[1];
        byte[] bmp = Bmp(32, -24, bits: 8, compression: 0, GrayPalette(), TiffBuilder.Bytes<byte>(gray));
        Assert.Equal(bmp[..^gray.PixelCount], Denoised("bmp", bmp)[..^gray.PixelCount]);
        Assert.Equal(gray.Values(), Read(Folder["in.bmp"]).Values());
        Succeeds("denoise", "in.bmp", "out.png", "--sigma", "0");
        Assert.Equal(23.622, Open("out.png").Xres, 1e-3);

        Put("colour.bmp", Bmp(1, 2, bits: 24, compression: 0, palette: [], [1, 2, 3, 0, 4, 5, 6, 0]));
        Assert.Equal([6, 3, 5, 2, 4, 1], Read(Folder["colour.bmp"]).Values());
    }

    [Fact]
    public void RunsInABmpAreReadAndWritten()
    {
        Put(
            "bytes.bmp",
            Bmp(4, 2, bits: 8, compression: 1, GrayPalette(), [1, 9, 0, 3, 5, 6, 7, 0, 0, 0, 0, 2, 2, 0, 2, 8, 0, 1])
        );
        Assert.Equal([0, 0, 8, 8, 9, 5, 6, 7], Read(Folder["bytes.bmp"]).Values());
        Put("nibbles.bmp", Bmp(6, 1, bits: 4, compression: 2, GrayPalette()[..64], [3, 0x12, 0, 3, 0x45, 0x60, 0, 1]));
        Assert.Equal([1, 2, 1, 4, 5, 6], Read(Folder["nibbles.bmp"]).Values());

        byte[] runs =
        [
            .. TiffBuilder
                .Bytes<byte>(Noisy.SplitChannels()[1])
                .Chunk(32)
                .SelectMany(row => row.SelectMany(gray => new byte[] { 1, gray }).Concat(new byte[2])),
        ];
        byte[] written = Denoised("bmp", Bmp(32, 24, bits: 8, compression: 1, GrayPalette(), runs));
        Assert.Equal(1, BinaryPrimitives.ReadInt32LittleEndian(written.AsSpan(30)));
    }

    [Fact]
    public void APlainPgmStaysPlainWithItsComment()
    {
        const string Header = "P2\n# 0.1 um\n32 24\n255\n";
        byte[] pgm = Encoding.ASCII.GetBytes(Header + string.Join(" ", Noisy.Channels[0]));
        Assert.StartsWith(Header, Encoding.ASCII.GetString(Denoised("pgm", pgm)));
    }

    [Theory]
    [InlineData("tif")]
    [InlineData("bmp")]
    [InlineData("png")]
    [InlineData("jpg")]
    [InlineData("webp")]
    public void ADamagedFileIsReadOrRefusedInOneLine(string extension)
    {
        Succeeds(
            "denoise",
            Put("in.ppm", [.. "P6 4 4 255\n"u8, .. new byte[48]]),
            $"whole.{extension}",
            "--sigma",
            "0"
        );
        byte[] whole = File.ReadAllBytes(Folder[$"whole.{extension}"]);
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 200; trial++)
        {
            byte[] damaged = [.. whole];
            damaged[random.Next(damaged.Length)] ^= (byte)(1 << random.Next(8));
            if (Run("denoise", Put("damaged.dat", damaged), $"out.{extension}", "--sigma", "0") == 0)
                continue;
            Assert.Matches(@"^gscad: Cannot (read|write) '", Errors.Trim().Split('\n')[^1]);
            refused++;
        }

        Assert.InRange(refused, 10, 200);
    }
}
