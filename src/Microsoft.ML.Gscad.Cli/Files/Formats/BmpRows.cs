namespace Microsoft.ML.Gscad.Cli;

/// <summary>A BMP's pixels as numbers, in the order of the stored rows: packed, or in runs.</summary>
internal static class BmpRows
{
    // In runs, a count of zero is followed by one of these, or by the number of pixels that are listed one by one.
    private const int EndOfRow = 0;
    private const int EndOfPicture = 1;
    private const int Jump = 2;

    public static uint[] Read(BmpHeader header, ReadOnlySpan<byte> data)
    {
        if (header.HasRuns)
            return ReadRuns(header, data);
        if (data.Length < (long)header.RowBytes * header.Height)
            throw Refusal.CutShort();

        uint[] pixels = new uint[header.Width * header.Height];
        for (int y = 0; y < header.Height; y++)
        {
            ReadOnlySpan<byte> row = data[(y * header.RowBytes)..];
            for (int x = 0; x < header.Width; x++)
                pixels[y * header.Width + x] = PixelAt(row, x, header.Bits);
        }

        return pixels;
    }

    /// <summary>For 8 bits a pixel or more.</summary>
    public static byte[] Write(BmpHeader header, uint[] pixels)
    {
        if (header.HasRuns)
            return [.. pixels.Chunk(header.Width).SelectMany(Runs), 0, EndOfPicture];

        int pixelBytes = header.Bits / 8;
        byte[] data = new byte[header.RowBytes * header.Height];
        for (int i = 0; i < pixels.Length; i++)
        {
            int start = i / header.Width * header.RowBytes + i % header.Width * pixelBytes;
            for (int part = 0; part < pixelBytes; part++)
                data[start + part] = (byte)(pixels[i] >> (8 * part));
        }

        return data;
    }

    private static uint PixelAt(ReadOnlySpan<byte> row, int x, int bits)
    {
        (int start, int bit) = Math.DivRem(x * bits, 8);
        if (bits < 8)
            return (uint)(row[start] >> (8 - bits - bit) & ((1 << bits) - 1));

        uint pixel = 0;
        for (int part = 0; part < bits / 8; part++)
            pixel |= (uint)row[start + part] << (8 * part);
        return pixel;
    }

    /// <summary>Pixels that the runs jump over are the palette's first entry.</summary>
    private static uint[] ReadRuns(BmpHeader header, ReadOnlySpan<byte> data)
    {
        uint[] pixels = new uint[header.Width * header.Height];
        int perByte = 8 / header.Bits;
        int x = 0;
        int y = 0;
        void Put(uint pixel)
        {
            if (x < header.Width)
                pixels[y * header.Width + x] = pixel;
            x = Math.Min(x + 1, header.Width);
        }

        while (y < header.Height)
        {
            ReadOnlySpan<byte> code = Take(ref data, 2);
            switch (code[0], code[1])
            {
                case (0, EndOfPicture):
                    return pixels;
                case (0, EndOfRow):
                    x = 0;
                    y++;
                    break;
                case (0, Jump):
                    ReadOnlySpan<byte> jump = Take(ref data, 2);
                    x += jump[0];
                    y += jump[1];
                    break;
                case (0, byte listed):
                    int bytes = (listed + perByte - 1) / perByte;
                    ReadOnlySpan<byte> list = Take(ref data, bytes + bytes % 2);
                    for (int i = 0; i < listed; i++)
                        Put(PixelAt(list, i, header.Bits));
                    break;
                default:
                    for (int i = 0; i < code[0]; i++)
                        Put(PixelAt(code[1..], i % perByte, header.Bits));
                    break;
            }
        }

        return pixels;
    }

    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> data, int count)
    {
        if (data.Length < count)
            throw Refusal.CutShort();
        ReadOnlySpan<byte> taken = data[..count];
        data = data[count..];
        return taken;
    }

    private static IEnumerable<byte> Runs(uint[] row)
    {
        int start = 0;
        while (start < row.Length)
        {
            int end = start + 1;
            while (end < row.Length && end - start < byte.MaxValue && row[end] == row[start])
                end++;
            yield return (byte)(end - start);
            yield return (byte)row[start];
            start = end;
        }

        yield return 0;
        yield return EndOfRow;
    }
}
