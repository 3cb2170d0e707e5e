namespace Microsoft.ML.Gscad.Cli;

/// <summary>The rows that a strip or tile decoded to. One that is a JPEG or WebP picture has a size of its own.</summary>
/// <param name="Bytes">Row after row.</param>
/// <param name="RowBytes">The length of a row.</param>
/// <param name="Rows">How many rows are whole.</param>
internal sealed record DecodedChunk(byte[] Bytes, int RowBytes, int Rows)
{
    /// <summary>The same rows in a chunk of the given size, which has zeros where they do not reach.</summary>
    public byte[] Resized(int rowBytes, int rows)
    {
        if (rowBytes == RowBytes && Bytes.Length == rowBytes * rows)
            return Bytes;

        byte[] resized = new byte[rowBytes * rows];
        for (int row = 0; row < Math.Min(rows, Rows); row++)
            Bytes.AsSpan(row * RowBytes, Math.Min(rowBytes, RowBytes)).CopyTo(resized.AsSpan(row * rowBytes));
        return resized;
    }
}
