namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Vectors stored as the columns of narrow panels, so that products with them stream from the cache.</summary>
internal sealed unsafe class PackedMatrix
{
    private const int PanelWidth = 64;
    private readonly AlignedBuffer _panels;
    private readonly int _length;

    /// <param name="vectors">Vector after vector.</param>
    /// <param name="length">The length of one vector.</param>
    [MethodImpl(Simd.Hot)]
    public PackedMatrix(ReadOnlySpan<float> vectors, int length)
    {
        int count = vectors.Length / length;
        _length = length;
        PaddedCount = Simd.Pad(count);
        _panels = new AlignedBuffer(PaddedCount * length);
        Span<float> panels = _panels.Span;
        for (int vector = 0; vector < count; vector++)
        {
            int first = PanelStart(vector);
            int width = Math.Min(PanelWidth, PaddedCount - first);
            int columnStart = first * length + vector - first;
            for (int k = 0; k < length; k++)
                panels[columnStart + k * width] = vectors[vector * length + k];
        }
    }

    public int PaddedCount { get; }

    /// <summary>Writes each row's dot products with the vectors, <see cref="PaddedCount"/> a row.</summary>
    /// <param name="rows">Row after row.</param>
    /// <param name="destination">Receives the products.</param>
    /// <param name="backward">Changes no result. Alternating it starts each call on the panels that the last one left in the cache.</param>
    [MethodImpl(Simd.Hot)]
    public void Correlate(ReadOnlySpan<float> rows, Span<float> destination, bool backward = false)
    {
        int count = rows.Length / _length;
        fixed (float* left = rows)
        fixed (float* result = destination[..(count * PaddedCount)])
        fixed (float* panels = _panels.Span)
        {
            for (int done = 0; done < PaddedCount; done += PanelWidth)
            {
                int first = backward ? PanelStart(PaddedCount - 1) - done : done;
                int width = Math.Min(PanelWidth, PaddedCount - first);
                MatrixProduct.Multiply(
                    left: new StridedMatrix(left, rowStep: _length, columnStep: 1),
                    right: panels + first * _length,
                    rightStride: width,
                    rows: count,
                    depth: _length,
                    paddedColumns: width,
                    result: result + first,
                    resultStride: PaddedCount
                );
            }
        }
    }

    /// <summary>The first vector of the panel that holds the given one.</summary>
    [MethodImpl(Simd.Inline)]
    private static int PanelStart(int vector) => vector & -PanelWidth;
}
