namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Inverts small positive definite matrices in place, in float, with no allocation: once for every group of patches.</summary>
internal sealed unsafe class SmallInverse<T>(int largestOrder)
    where T : unmanaged, ISimd<T>
{
    /// <summary>The least fraction of a diagonal entry that its pivot keeps: rounding can make a nearly singular matrix indefinite.</summary>
    private const float SmallestPivotFraction = 1e-6f;

    private readonly AlignedBuffer _augmented = new(largestOrder * AugmentedStride(Simd.Pad(largestOrder)));
    private readonly AlignedBuffer _weights = new(largestOrder);

    /// <summary>With A = LLᵀ, eliminates [A | I] to [Lᵀ | L⁻¹], then multiplies L⁻ᵀL⁻¹. It reads each row from the diagonal's register on, where the padding must be finite.</summary>
    [MethodImpl(Simd.Hot)]
    public void Invert(float* matrix, int order, int stride)
    {
        int padded = Simd.Pad<T>(order);
        AugmentWithIdentity(matrix, order, stride, padded);
        Eliminate(order, padded);
        MultiplyInverseFactors(matrix, order, stride, padded);
    }

    /// <summary>Both halves of a row, and a block for the elimination to run into.</summary>
    [MethodImpl(Simd.Inline)]
    private static int AugmentedStride(int padded) => 2 * padded + Simd.Block;

    [MethodImpl(Simd.Inline)]
    private void AugmentWithIdentity(float* matrix, int order, int stride, int padded)
    {
        float* augmented = _augmented.Pointer;
        int augmentedStride = AugmentedStride(padded);
        for (int i = 0; i < order; i++)
        {
            float* row = augmented + i * augmentedStride;
            for (int at = 0; at < padded; at += T.Width)
            {
                T.Store(T.Load(matrix + i * stride + at), row + at);
                T.Store(default, row + padded + at);
            }

            row[padded + i] = 1;
        }
    }

    /// <summary>Cholesky, row by row: each row loses its multiples of those above, and is divided by its pivot's root.</summary>
    [MethodImpl(Simd.Inline)]
    private void Eliminate(int order, int padded)
    {
        float* augmented = _augmented.Pointer;
        float* weights = _weights.Pointer;
        int augmentedStride = AugmentedStride(padded);
        for (int i = 0; i < order; i++)
        {
            float* row = augmented + i * augmentedStride;
            float eliminated = 0;
            for (int k = 0; k < i; k++)
            {
                float entry = augmented[k * augmentedStride + i];
                weights[k] = -entry;
                eliminated += entry * entry;
            }

            float pivot = float.MaxNative(row[i] - eliminated, SmallestPivotFraction * row[i]);
            float scale = 1 / MathF.Sqrt(pivot);

            // Both halves are triangular, so together they fill one stretch of the row, from the diagonal's register on.
            int first = i & -T.Width;
            RowCombination.Add<T, RowCombination.Into<T>>(
                start: row + first,
                rows: augmented + first,
                augmentedStride,
                weights,
                count: i,
                scale,
                paddedLength: padded + T.Width,
                receiver: new(row + first)
            );
        }
    }

    /// <summary>matrix = L⁻ᵀL⁻¹, a block of rows at a time.</summary>
    [MethodImpl(Simd.Inline)]
    private void MultiplyInverseFactors(float* matrix, int order, int stride, int padded)
    {
        int augmentedStride = AugmentedStride(padded);
        for (int first = 0; first < order; first += T.Width)
        {
            // Rows of L⁻¹ above a block of columns are zero there.
            float* lowerRows = _augmented.Pointer + first * augmentedStride + padded;
            MatrixProduct.Multiply<T>(
                left: new StridedMatrix(lowerRows + first, rowStep: 1, columnStep: augmentedStride),
                right: lowerRows,
                rightStride: augmentedStride,
                rows: Math.Min(T.Width, order - first),
                depth: order - first,
                columns: padded,
                result: matrix + first * stride,
                resultStride: stride
            );
        }
    }
}
