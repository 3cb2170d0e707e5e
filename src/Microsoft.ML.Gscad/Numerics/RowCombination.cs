using System.Runtime.CompilerServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>The inner step of Gram-Schmidt, of Cholesky and of a triangular solve.</summary>
internal static unsafe class RowCombination
{
    /// <summary>destination = scale · (start + Σ weights[i] · rows[i]). The destination may be the start.</summary>
    [MethodImpl(Simd.Inline)]
    public static void Add<T>(float* start, float* rows, nint stride, float* weights, int count, float scale, int paddedLength, float* destination)
        where T : unmanaged, ISimd<T>
    {
        T factor = T.Broadcast(scale);
        nint at = 0;
        for (; at + 4 * T.Width <= paddedLength; at += 4 * T.Width)
        {
            T a = T.Load(start + at), b = T.Load(start + at + T.Width), c = T.Load(start + at + 2 * T.Width), d = T.Load(start + at + 3 * T.Width);
            float* row = rows + at;
            for (nint i = 0; i < count; i++, row += stride)
            {
                T weight = T.Broadcast(weights[i]);
                a = T.MultiplyAdd(T.Load(row), weight, a);
                b = T.MultiplyAdd(T.Load(row + T.Width), weight, b);
                c = T.MultiplyAdd(T.Load(row + 2 * T.Width), weight, c);
                d = T.MultiplyAdd(T.Load(row + 3 * T.Width), weight, d);
            }

            T.Store(a * factor, destination + at);
            T.Store(b * factor, destination + at + T.Width);
            T.Store(c * factor, destination + at + 2 * T.Width);
            T.Store(d * factor, destination + at + 3 * T.Width);
        }

        for (; at < paddedLength; at += T.Width)
        {
            T sum = T.Load(start + at);
            float* row = rows + at;
            for (nint i = 0; i < count; i++, row += stride)
                sum = T.MultiplyAdd(T.Load(row), T.Broadcast(weights[i]), sum);
            T.Store(sum * factor, destination + at);
        }
    }
}
