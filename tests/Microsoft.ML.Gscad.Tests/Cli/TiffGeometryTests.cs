using System.IO.Compression;
using BitMiracle.LibTiff.Classic;
using CsCheck;
using Microsoft.ML.Gscad.Cli;
using NetVips;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Every codec reads pages of every size, however they are cut into strips or tiles.</summary>
[Trait("Category", "Quick")]
public class TiffGeometryTests : ToolFixture
{
    private static readonly Gen<(int Width, int Height, int StripRows, int TileWidth, int TileHeight, int Seed)> Cuts =
        Gen.Select(Gen.Int[1, 50], Gen.Int[1, 35], Gen.Int[0, 6], Gen.Int[1, 3], Gen.Int[1, 2], Gen.Int);

    // The columns are the compression, the bits of a value, and the photometric interpretation.
    public static TheoryData<int, int, int> Codecs =>
        new()
        {
            { 1, 8, 1 },
            { 2, 1, 1 },
            { 3, 1, 1 },
            { 4, 1, 1 },
            { 5, 8, 1 },
            { 5, 16, 1 },
            { 5, 8, 2 },
            { 7, 8, 1 },
            { 7, 8, 6 },
            { 8, 16, 1 },
            { 32_773, 8, 1 },
            { 32_773, 16, 2 },
            { 50_000, 8, 2 },
            { 50_001, 8, 2 },
        };

    [Theory]
    [MemberData(nameof(Codecs))]
    public void APageIsReadAndWrittenWhateverItsGeometry(int compression, int bits, int photometric) =>
        ForAll(Cuts, 60, cut =>
        {
            // No rows in a strip stands for tiles, and the two largest numbers for strips that end in a short one.
            bool isTiled = cut.StripRows == 0;
            int chunkWidth = isTiled ? 16 * cut.TileWidth : cut.Width;
            int chunkHeight = isTiled ? 16 * cut.TileHeight : cut.StripRows * (cut.StripRows > 4 ? 3 : 1);
            var codec = new Codec(compression, bits, photometric);
            var random = new Random(cut.Seed);
            float[][] expected = [.. Enumerable.Range(0, codec.Bands).Select(_ => new float[cut.Width * cut.Height])];
            List<byte[]> chunks = [];
            for (int top = 0; top < cut.Height; top += chunkHeight)
            {
                for (int left = 0; left < cut.Width; left += chunkWidth)
                {
                    int rows = isTiled ? chunkHeight : Math.Min(chunkHeight, cut.Height - top);
                    (byte[] coded, int[] values) = codec.RandomChunk(chunkWidth, rows, random);
                    chunks.Add(coded);
                    foreach ((int i, int value) in values.Index())
                    {
                        (int y, int x) = Math.DivRem(i / codec.Bands, chunkWidth);
                        if (left + x < cut.Width && top + y < cut.Height)
                            expected[i % codec.Bands][(top + y) * cut.Width + left + x] = value;
                    }
                }
            }

            (int, object)[] geometry = isTiled ? [(322, chunkWidth), (323, chunkHeight)] : [(278, chunkHeight)];
            using var file = new ImageReader(Put(codec, cut.Width, cut.Height, [.. chunks], geometry));
            ImagePage page = file.Read(0);
            Assert.Equal(expected, page.Planes);

            foreach (float[] plane in page.Planes)
                Array.Reverse(plane);
            using (FileStream copy = File.Create(Folder["out.tif"]))
                file.Rewrite(new Output(copy, "out.tif", _ => { }), [page]);
            using var rewritten = new ImageReader(Folder["out.tif"]);
            Assert.Equal(page.Planes, rewritten.Read(0).Planes);
        });

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    public void AJpegOfAnotherSizeThanItsChunkIsReadOnlyIfItCoversThePage(int photometric)
    {
        var codec = new Codec(Compression: 7, Bits: 8, photometric);
        (byte[] jpeg, int[] values) = codec.RandomChunk(width: 24, rows: 16, new Random(1));
        float[] Read(int width, int height, byte[][] chunks, params (int, object)[] geometry)
        {
            using var file = new ImageReader(Put(codec, width, height, chunks, geometry));
            return file.Read(0).Planes[0];
        }

        float[] band = [.. values.Where((_, i) => i % codec.Bands == 0).Select(value => (float)value)];
        Assert.Equal([.. band, .. band[..(24 * 5)]], Read(24, 21, [jpeg, jpeg], (278, 16)));
        Assert.Equal(band, Read(24, 16, [jpeg], (322, 32), (323, 32)));
        AssertRefused<InvalidDataException>(() => Read(24, 32, [jpeg], (278, 32)), "too few values");
        AssertRefused<InvalidDataException>(() => Read(25, 16, [jpeg], (278, 16)), "too few values");
        AssertRefused<InvalidDataException>(() => Read(23, 16, [jpeg], (278, 16)), "its strip");
    }

    private string Put(Codec codec, int width, int height, byte[][] chunks, params (int, object)[] geometry)
    {
        (int, object)[] tags = [(259, codec.Compression), (262, codec.Photometric), (277, codec.Bands), .. geometry];
        var shape = new FloatImage(width, height);
        return Folder[Put("in.tif", new TiffBuilder().Page(shape, codec.Bits, chunks, tags).Build())];
    }

    private sealed record Codec(int Compression, int Bits, int Photometric)
    {
        public int Bands => Photometric == 1 ? 1 : 3;

        /// <summary>A chunk of noise, and the values that it decodes to.</summary>
        public (byte[] Coded, int[] Values) RandomChunk(int width, int rows, Random random)
        {
            int rowBytes = (width * Bands * Bits + 7) / 8;
            byte[] raw = new byte[rowBytes * rows];
            random.NextBytes(raw);
            byte[] coded = Encode(raw, width, rows);
            if (Compression == 7)
                raw = Image.JpegloadBuffer(coded).WriteToMemory<byte>();
            int Value(int i) =>
                Bits switch
                {
                    1 => 255 * (raw[i / width * rowBytes + i % width / 8] >> (7 - i % width % 8) & 1),
                    8 => raw[i],
                    _ => BitConverter.ToUInt16(raw, 2 * i),
                };
            return (coded, [.. Enumerable.Range(0, width * rows * Bands).Select(Value)]);
        }

        private byte[] Encode(byte[] raw, int width, int rows)
        {
            Image Picture() => Image.NewFromMemoryCopy<byte>(raw, width, rows, Bands, Enums.BandFormat.Uchar);
            var coded = new MemoryStream();
            switch (Compression)
            {
                case 1:
                    return raw;
                case 7:
                    return Picture().JpegsaveBuffer();
                case 8:
                    using (var deflate = new ZLibStream(coded, CompressionLevel.Fastest))
                        deflate.Write(raw);
                    return coded.ToArray();
                case 50_000:
                    return new ZstdSharp.Compressor().Wrap(raw).ToArray();
                case 50_001:
                    return Picture().WebpsaveBuffer(lossless: true, effort: 0);
            }

            using (var tiff = Tiff.ClientOpen("chunk", "wl", coded, new TiffStream()))
            {
                tiff.SetField(TiffTag.IMAGEWIDTH, width * Bands);
                tiff.SetField(TiffTag.IMAGELENGTH, rows);
                tiff.SetField(TiffTag.ROWSPERSTRIP, rows);
                tiff.SetField(TiffTag.BITSPERSAMPLE, Bits);
                tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
                tiff.SetField(TiffTag.PHOTOMETRIC, 1);
                tiff.SetField(TiffTag.COMPRESSION, Compression);
                tiff.WriteEncodedStrip(0, raw, raw.Length);
            }

            byte[] file = coded.ToArray();
            Extent strip = new TiffFile(new MemoryStream(file)).Pictures[0].Chunks[0];
            return file.AsSpan((int)strip.Offset, (int)strip.Length).ToArray();
        }
    }
}
