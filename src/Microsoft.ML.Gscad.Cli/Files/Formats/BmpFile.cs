using System.Numerics;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>BMP, which libvips lacks. New pixels follow the file's own header, unless its palette cannot hold them.</summary>
internal sealed class BmpFile : SingleImageFile
{
    /// <summary>A gray palette of at least this many entries can hold any gray, nearly.</summary>
    private const int FewestGrays = 128;

    private const uint OneInEachColour = 0x010101;

    private readonly BmpHeader _header;
    private readonly uint[] _pixels;

    public BmpFile(Stream stream)
        : base(stream)
    {
        _header = new BmpHeader(Content);
        uint[] masks = _header.Masks;
        if (masks.Any(mask => BitOperations.PopCount(mask) > SampleDepth.Byte.Bits))
            throw Refusal.Unsupported("more than 8 bits a colour in a BMP");

        _pixels = BmpRows.Read(_header, Content.AsSpan(_header.PixelOffset));
        uint[] palette = _header.Palette;
        if (palette.Length > 0 && _pixels.Max() >= palette.Length)
            throw Refusal.Damaged("a pixel lies outside the palette");

        bool isGray = palette.Length > 0 && palette.All(entry => entry == (entry & 0xFF) * OneInEachColour);
        bool hasAlpha = masks[3] != 0 && _pixels.Any(pixel => (pixel & masks[3]) != 0);
        Shape = new PageShape(_header.Width, _header.Height, isGray ? 1 : 3, hasAlpha, SampleDepth.Byte);
        Metadata = _header.Metadata;
    }

    public override ImageFormat Format => ImageFormat.Bmp;

    public override ImageMetadata Metadata { get; }

    protected override PageShape Shape { get; }

    public static byte[] Create(ImagePage page, ImageMetadata metadata) =>
        Encode(page, BmpHeader.Create(page.Shape, metadata));

    protected override ImagePage Decode()
    {
        ImagePage page = ImagePage.Blank(Shape);
        uint[] palette = _header.Palette;
        foreach ((float[] plane, uint mask) in page.Planes.Zip(_header.Masks))
        {
            for (int i = 0; i < plane.Length; i++)
            {
                uint pixel = palette.Length > 0 ? palette[_pixels[i]] : _pixels[i];
                plane[PlaceOf(i, _header)] =
                    mask == 0 ? 0 : MathF.Round((float)((pixel & mask) * (double)byte.MaxValue / mask));
            }
        }

        return page;
    }

    protected override byte[] WithPixels(ImagePage page, Action<string> warn)
    {
        if (_header.Palette.Length == 0)
            return Encode(page, _header);
        if (Shape.ChannelCount == 1 && _header.Palette.Distinct().Count() >= FewestGrays)
            return EncodeGrays(page);

        string profile = Metadata.Blocks.Count > 0 ? " It loses the colour profile." : "";
        warn($"has 24 bits a pixel, since the input's palette cannot hold the new values.{profile}");
        return Create(ImagePage.Of(page.Colours.WithChannels(3), SampleDepth.Byte), Metadata);
    }

    /// <summary>Where a stored pixel lies in a page, whose rows run from the top down.</summary>
    private static int PlaceOf(int stored, BmpHeader header)
    {
        (int row, int x) = Math.DivRem(stored, header.Width);
        return header.IsTopDown ? stored : (header.Height - 1 - row) * header.Width + x;
    }

    private static byte[] Encode(ImagePage page, BmpHeader header)
    {
        uint[] pixels = new uint[header.Width * header.Height];
        foreach ((float[] plane, uint mask) in page.Planes.Zip(header.Masks))
        {
            int shift = BitOperations.TrailingZeroCount(mask);
            double scale = (double)(mask >> shift) / byte.MaxValue;
            for (int i = 0; i < pixels.Length; i++)
                pixels[i] |= (uint)Math.Round(SampleDepth.Byte.Stored(plane[PlaceOf(i, header)]) * scale) << shift;
        }

        return header.FileWith(BmpRows.Write(header, pixels));
    }

    private byte[] EncodeGrays(ImagePage page)
    {
        uint[] palette = _header.Palette;
        uint NearestEntry(int gray) =>
            (uint)Enumerable.Range(0, palette.Length).MinBy(entry => Math.Abs((palette[entry] & 0xFF) - gray));
        uint[] entries = [.. Enumerable.Range(0, byte.MaxValue + 1).Select(NearestEntry)];

        byte[] grays = page.Interleaved<byte>();
        uint[] pixels = new uint[grays.Length];
        for (int i = 0; i < pixels.Length; i++)
            pixels[i] = entries[grays[PlaceOf(i, _header)]];
        return _header.FileWith(BmpRows.Write(_header, pixels));
    }
}
