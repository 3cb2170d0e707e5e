using System.Buffers.Binary;

namespace Microsoft.ML.Gscad.Cli;

/// <summary>The fields before a BMP's pixels, in any of the header's versions.</summary>
internal sealed class BmpHeader
{
    // Where the fields are, in bytes from the start of the file.
    private const int FileSizeAt = 2;
    private const int PixelOffsetAt = 10;
    private const int HeaderSizeAt = 14;
    private const int WidthAt = 18;
    private const int HeightAt = 22;
    private const int PlanesAt = 26;
    private const int BitsAt = 28;
    private const int CompressionAt = 30;
    private const int PixelBytesAt = 34;
    private const int ResolutionAt = 38;
    private const int PaletteCountAt = 46;
    private const int MasksAt = 54;
    private const int ColourSpaceAt = 70;
    private const int ProfileOffsetAt = 126;

    // A version is told by its size. The oldest has narrower fields.
    private const int CoreSize = 12;
    private const int CoreHeightAt = 20;
    private const int CoreBitsAt = 24;
    private const int PlainSize = 40;
    private const int SizeWithAlphaMask = 56;
    private const int SizeWithColourSpace = 108;
    private const int SizeWithProfile = 124;

    // Values of the compression field.
    private const int Uncompressed = 0;
    private const int RunsOfBytes = 1;
    private const int RunsOfNibbles = 2;
    private const int Masked = 3;
    private const int MaskedWithAlpha = 6;

    private const double MillimetresPerMetre = 1000;
    private static readonly uint[] ByteMasks = [0xFF0000, 0xFF00, 0xFF, 0xFF000000];

    private readonly byte[] _file;
    private readonly int _size;
    private readonly int _compression;

    public BmpHeader(byte[] file)
    {
        _file = file;
        _size = Field(HeaderSizeAt);
        bool isCore = _size == CoreSize;
        PixelOffset = Field(PixelOffsetAt);
        if (PixelOffset < HeaderSizeAt + _size || PixelOffset > file.Length)
            throw Refusal.CutShort();
        if (!isCore && _size < PlainSize)
            throw Refusal.Unsupported("a shortened OS/2 header");

        // A negative height means that the rows are stored from the top down.
        int height = isCore ? ShortField(CoreHeightAt) : Field(HeightAt);
        IsTopDown = height < 0;
        Height = (int)Math.Min(Math.Abs((long)height), int.MaxValue);
        Width = isCore ? ShortField(WidthAt) : Field(WidthAt);
        Bits = ShortField(isCore ? CoreBitsAt : BitsAt);
        _compression = isCore ? Uncompressed : Field(CompressionAt);
        FloatImage.CheckShape(Width, Height, channelCount: 1);

        bool isKnown =
            (_compression, Bits)
            is
                (Uncompressed, 1 or 2 or 4 or 8 or 16 or 24 or 32)
                or
                (RunsOfBytes, 8)
                or
                (RunsOfNibbles, 4)
                or
                (Masked or MaskedWithAlpha, 16 or 32);
        if (!isKnown)
            throw Refusal.Unsupported($"BMP compression {_compression} at {Bits} bits");
        Palette = ReadPalette(entryBytes: isCore ? 3 : 4, stated: isCore ? 0 : Field(PaletteCountAt));
    }

    public int Width { get; }

    public int Height { get; }

    public bool IsTopDown { get; }

    public int Bits { get; }

    public int PixelOffset { get; }

    /// <summary>Each entry as a 32-bit pixel. Empty where pixels hold their colours themselves.</summary>
    public uint[] Palette { get; }

    public bool HasRuns => _compression is RunsOfBytes or RunsOfNibbles;

    /// <summary>Each row is padded to a multiple of 32 bits.</summary>
    public int RowBytes => (Width * Bits + 31) / 32 * sizeof(uint);

    /// <summary>Whether a 32-bit pixel's fourth byte may be alpha or padding, which only its values can tell.</summary>
    public bool HasUndeclaredAlpha => _compression == Uncompressed && Bits == 32;

    /// <summary>The bits of red, green, blue and alpha in a pixel or a palette's entry. Alpha's may be none.</summary>
    public uint[] Masks
    {
        get
        {
            if (_compression is not (Masked or MaskedWithAlpha))
                return Bits == 16
                    ? [0x7C00, 0x3E0, 0x1F, 0]
                    : [.. ByteMasks[..3], HasUndeclaredAlpha ? ByteMasks[3] : 0];
            bool hasAlphaMask = _compression == MaskedWithAlpha || _size >= SizeWithAlphaMask;
            uint Mask(int band) => (uint)Field(MasksAt + band * sizeof(uint));
            return [Mask(0), Mask(1), Mask(2), hasAlphaMask ? Mask(3) : 0];
        }
    }

    public ImageMetadata Metadata
    {
        get
        {
            (int x, int y) = _size >= PlainSize ? (Field(ResolutionAt), Field(ResolutionAt + sizeof(int))) : (0, 0);
            Dictionary<MetadataKinds, byte[]> blocks = [];
            if (Profile.Length > 0)
                blocks[MetadataKinds.Profile] = Profile.ToArray();
            return new ImageMetadata
            {
                Blocks = blocks,
                Resolution = x > 0 && y > 0 ? (x / MillimetresPerMetre, y / MillimetresPerMetre) : null,
            };
        }
    }

    private ReadOnlySpan<byte> Profile
    {
        get
        {
            if (_size < SizeWithProfile || !_file.AsSpan(ColourSpaceAt).StartsWith("DEBM"u8))
                return [];
            long start = HeaderSizeAt + (long)(uint)Field(ProfileOffsetAt);
            uint length = (uint)Field(ProfileOffsetAt + sizeof(int));
            return start + length <= _file.Length ? _file.AsSpan((int)start, (int)length) : throw Refusal.CutShort();
        }
    }

    /// <summary>For 24 bits a pixel, or 32 with alpha.</summary>
    public static BmpHeader Create(PageShape shape, ImageMetadata metadata)
    {
        int size = shape.HasAlpha ? SizeWithColourSpace : PlainSize;
        byte[] header = new byte[HeaderSizeAt + size];
        "BM"u8.CopyTo(header);
        Set(header, PixelOffsetAt, header.Length);
        Set(header, HeaderSizeAt, size);
        Set(header, WidthAt, shape.Width);
        Set(header, HeightAt, shape.Height);
        header[PlanesAt] = 1;
        header[BitsAt] = (byte)(shape.Bands * SampleDepth.Byte.Bits);
        (double x, double y) = metadata.Resolution ?? (0, 0);
        Set(header, ResolutionAt, (int)Math.Round(x * MillimetresPerMetre));
        Set(header, ResolutionAt + sizeof(int), (int)Math.Round(y * MillimetresPerMetre));
        if (shape.HasAlpha)
        {
            Set(header, CompressionAt, Masked);
            foreach ((int band, uint mask) in ByteMasks.Index())
                Set(header, MasksAt + band * sizeof(uint), (int)mask);
            "BGRs"u8.CopyTo(header.AsSpan(ColourSpaceAt));
        }

        return new BmpHeader(header);
    }

    /// <summary>A whole file: this header, the coded pixels, and the colour profile.</summary>
    public byte[] FileWith(byte[] pixels)
    {
        byte[] file = [.. _file.AsSpan(0, PixelOffset), .. pixels, .. Profile];
        Set(file, FileSizeAt, file.Length);
        if (_size >= PlainSize && (HasRuns || Field(PixelBytesAt) != 0))
            Set(file, PixelBytesAt, pixels.Length);
        if (Profile.Length > 0)
            Set(file, ProfileOffsetAt, PixelOffset + pixels.Length - HeaderSizeAt);
        return file;
    }

    private static void Set(byte[] file, int at, int value) =>
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(at), value);

    private int Field(int at) =>
        at + sizeof(int) <= _file.Length
            ? BinaryPrimitives.ReadInt32LittleEndian(_file.AsSpan(at))
            : throw Refusal.CutShort();

    private int ShortField(int at) => BinaryPrimitives.ReadUInt16LittleEndian(_file.AsSpan(at));

    private uint[] ReadPalette(int entryBytes, int stated)
    {
        if (Bits > SampleDepth.Byte.Bits)
            return [];

        int start = HeaderSizeAt + _size;
        int most = Math.Min(1 << Bits, (PixelOffset - start) / entryBytes);
        uint[] palette = new uint[stated > 0 ? Math.Min(stated, most) : most];
        for (int entry = 0; entry < palette.Length; entry++)
        {
            ReadOnlySpan<byte> blueGreenRed = _file.AsSpan(start + entry * entryBytes);
            palette[entry] = (uint)(blueGreenRed[2] << 16 | blueGreenRed[1] << 8 | blueGreenRed[0]);
        }

        return palette.Length > 0 ? palette : throw Refusal.Damaged("it has no palette");
    }
}
