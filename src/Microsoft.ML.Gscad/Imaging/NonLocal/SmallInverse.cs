using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Imaging;

/// <summary>Inverts small positive definite matrices in place, in float, with no allocation: once for every group of patches.</summary>
internal sealed unsafe class SmallInverse<T>(int largestOrder)
    where T : unmanaged, ISimd<T>
{
    private readonly AlignedBuffer _factors = new(largestOrder * (2 * Simd.Pad(largestOrder) + Simd.Block));
    private readonly AlignedBuffer _weights = new(largestOrder);

    /// <summary>Eliminates [A | I] to [Lᵀ | L⁻¹], row by row, then multiplies L⁻ᵀL⁻¹. The matrix's padding columns must be finite.</summary>
    [MethodImpl(Simd.Hot)]
    public void Invert(float* matrix, int order, int stride)
    {
        int padded = Simd.Pad(order),
            width = 2 * padded + Simd.Block;
        float* factors = _factors.Pointer,
            weights = _weights.Pointer;
        for (int i = 0; i < order; i++)
        {
            float* row = factors + i * width;
            for (int at = 0; at < padded; at += T.Width)
            {
                T.Store(T.Load(matrix + i * stride + at), row + at);
                T.Store(default, row + padded + at);
            }

            row[padded + i] = 1;
        }

        for (int i = 0; i < order; i++)
        {
            float* row = factors + i * width;
            float taken = 0;
            for (int k = 0; k < i; k++)
            {
                float entry = factors[k * width + i];
                weights[k] = -entry;
                taken += entry * entry;
            }

            // Both halves are triangular, so together they fill one stretch of the row.
            int first = i & -T.Width;
            float scale = 1 / MathF.Sqrt(float.MaxNative(row[i] - taken, 1e-6f * row[i]));
            RowCombination.Add<T, RowCombination.Into<T>>(
                row + first,
                factors + first,
                width,
                weights,
                i,
                scale,
                padded + T.Width,
                new(row + first)
            );
        }

        // Rows of L⁻¹ above a block of columns are zero there.
        for (int first = 0; first < order; first += Simd.Block)
        {
            float* lower = factors + first * width + padded;
            MatrixProduct.Multiply(
                new StridedMatrix(lower + first, 1, width),
                lower,
                width,
                Math.Min(Simd.Block, order - first),
                order - first,
                padded,
                matrix + first * stride,
                stride
            );
        }
    }
}
