using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Layouts that other programs write. Each is decoded and written again, since a change of depth leaves no way to copy it.</summary>
[Trait("Category", "Quick")]
public class TiffDecodingTests : ToolFixture
{
    private static readonly FloatImage Picture = Photo(96).WithNoise(5).Stored();

    [Theory]
    [InlineData(4094, 96)]
    [InlineData(4096, 96)]
    [InlineData(4200, 96)]
    [InlineData(4094, 90)]
    public void LzwIsReadWhenItClearsItsTableLateOrPadsAStrip(int clearAt, int height)
    {
        FloatImage shown = Picture.Crop(0, 0, 96, height);
        byte[] tiff = new TiffBuilder()
            .Page(shown, 8, [Lzw(TiffBuilder.Bytes<byte>(Picture), clearAt)], (259, 5), (278, 96))
            .Build();
        Assert.Equal(shown.Values(), Decoded(tiff)[0]);
    }

    [Fact]
    public void ValuesOf24BitsAreReadAsGdalWritesThem()
    {
        int[] values = [.. Picture.Values().Select(value => (int)value * 4001)];
        byte[] strip = [.. values.SelectMany(value => new[] { (byte)(value >> 16), (byte)(value >> 8), (byte)value })];
        Assert.Equal(
            values.Select(value => (float)value),
            Decoded(new TiffBuilder().Page(Picture, 24, [strip]).Build())[0]
        );
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(2, 4)]
    public void EachJpegPlaneIsABandAndNoneIsAlpha(int photometric, int bands)
    {
        byte[][] planes =
        [
            .. Enumerable.Range(1, bands).Select(seed => ToVips(Picture.WithNoise(20, seed)).JpegsaveBuffer()),
        ];
        int[] extras = new int[photometric == 1 ? bands - 1 : bands - 3];
        byte[] tiff = new TiffBuilder()
            .Page(Picture, 8, planes, (259, 7), (262, photometric), (277, bands), (284, 2), (338, extras))
            .Build();
        Assert.Equal(planes.Select(plane => Samples(Image.JpegloadBuffer(plane))), Decoded(tiff));
        Assert.DoesNotContain("alpha", Output);
    }

    [Theory]
    [InlineData("compression=jpeg,tile,tile-width=64,tile-height=64", 3)]
    [InlineData("compression=jpeg,Q=95,tile-height=32", 3)]
    [InlineData("compression=webp,tile,tile-width=64,tile-height=64", 3)]
    [InlineData("compression=ccittfax4,bitdepth=1", 1)]
    [InlineData("compression=lzw,predictor=none,bitdepth=4,miniswhite,tile,tile-width=64,tile-height=64", 1)]
    public void APageIsReadAsLibtiffReadsItAndRefusedIfAChunkIsDamaged(string options, int bands)
    {
        byte[] tiff = ToVips(bands == 3 ? ColourPhoto(96) : Picture).WriteToBuffer($".tif[{options}]");
        Assert.Equal(Open(Put("in.tif", tiff)).Bandsplit().Select(Samples), Decoded(tiff));

        Extent chunk = new TiffFile(new MemoryStream(tiff)).Pictures[0].Chunks[^1];
        tiff.AsSpan((int)chunk.Offset, (int)chunk.Length).Fill(2);
        Fails("damaged", "denoise", Put("in.tif", tiff), "damaged.tif");
    }

    [Fact]
    public void SubsampledYCbCrIsReadAsLibtiffReadsIt()
    {
        byte[] blocks = TiffBuilder.Bytes<byte>(Picture)[..(6 * 48 * 16)];
        byte[] tiff = new TiffBuilder()
            .Page(Picture.Crop(0, 0, 95, 31), 8, [blocks], (262, 6), (277, 3), (530, new[] { 2, 2 }))
            .Build();
        Assert.Equal(Open(Put("in.tif", tiff)).Bandsplit()[..3].Select(Samples), Decoded(tiff));
    }

    [Fact]
    public void AColourPaletteIsApplied()
    {
        int[] map = [.. Enumerable.Range(0, 768).Select(entry => entry * 37 % 251 * 257)];
        float[][] planes = Decoded(
            new TiffBuilder().Page(Picture, 8, [TiffBuilder.Bytes<byte>(Picture)], (262, 3), (320, map)).Build()
        );
        Assert.Equal(map.Chunk(256).Select(levels => Picture.Map(value => levels[(int)value] / 257).Values()), planes);
    }

    [Theory]
    [InlineData("predictor 3", 317, 3)]
    [InlineData("planar configuration", 284, 3)]
    [InlineData("YCBCR", 262, 6)]
    public void ALayoutThatIsNotKnownToWorkIsRefusedByName(string name, int tag, int value) =>
        Fails(
            name,
            "denoise",
            Put("in.tif", new TiffBuilder().Gray16(Picture, (259, 8), (277, 3), (tag, value)).Build()),
            "out.tif"
        );

    /// <summary>Only literal codes. The decoder's table grows by one entry with each, and is cleared at the given size.</summary>
    private static byte[] Lzw(byte[] raw, int clearAt)
    {
        const int Clear = 256;
        var bits = new System.Text.StringBuilder();
        int nextEntry = 258;
        void Put(int code) =>
            bits.Append(Convert.ToString(code, 2).PadLeft(Math.Min(int.Log2(nextEntry) + 1, 12), '0'));
        Put(Clear);
        foreach (byte value in raw)
        {
            Put(value);
            if (++nextEntry < clearAt)
                continue;
            Put(Clear);
            nextEntry = 258;
        }

        Put(Clear + 1);
        return [.. bits.ToString().Chunk(8).Select(digits => Convert.ToByte(new string(digits).PadRight(8, '0'), 2))];
    }

    private float[][] Decoded(byte[] tiff)
    {
        Succeeds("denoise", Put("in.tif", tiff), "out.tif", "--sigma", "0", "--depth", "float");
        using var file = new ImageReader(Folder["out.tif"]);
        return file.Read(0).Planes;
    }
}
