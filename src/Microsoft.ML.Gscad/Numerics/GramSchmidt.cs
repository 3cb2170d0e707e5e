namespace Microsoft.ML.Gscad.Numerics;

/// <summary>Block Gram-Schmidt, in which most of the work is matrix products.</summary>
internal static class GramSchmidt
{
    private const int BlockRows = Simd.Block;

    /// <summary>Makes the rows orthonormal, in place and in order, and returns them.</summary>
    public static RowMatrix Orthonormalise(RowMatrix vectors, Workers workers)
    {
        var block = new RowMatrix(BlockRows, vectors.Columns);
        var blockColumns = new RowMatrix(vectors.Columns, BlockRows);
        var overlaps = new RowMatrix(vectors.Rows, BlockRows);
        for (int first = 0; first < vectors.Rows; first += BlockRows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(BlockRows, vectors.Rows - first);
            Span<float> rows = vectors.PaddedRows(first, count);

            // A weak row is mostly rounding at first, so each is cleaned twice.
            for (int pass = 0; pass < 2; pass++)
            {
                if (first > 0)
                {
                    rows.CopyTo(block.PaddedRows(0, count));
                    block.TransposeInto(blockColumns);
                    overlaps.SetProduct((0, first), vectors, blockColumns, (0, vectors.Columns));
                    block.SetProduct((0, count), overlaps, vectors, (0, first), transposeLeft: true);
                    TensorPrimitives.Subtract(rows, block.PaddedRows(0, count), rows);
                }

                WithinBlock(vectors, first, count);
            }
        }

        return vectors;
    }

    [MethodImpl(Simd.Hot)]
    private static void WithinBlock(RowMatrix vectors, int first, int count)
    {
        for (int row = first; row < first + count; row++)
        {
            Span<float> vector = vectors.Row(row);
            for (int earlier = first; earlier < row; earlier++)
                Vectors.AddScaled(vectors.Row(earlier), -Vectors.Dot<float>(vector, vectors.Row(earlier)), vector);
            Vectors.Normalize(vector);
        }
    }
}
