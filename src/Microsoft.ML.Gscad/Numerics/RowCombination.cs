namespace Microsoft.ML.Gscad.Numerics;

/// <summary>The inner step of Gram-Schmidt, of Cholesky and of a triangular solve.</summary>
internal static unsafe class RowCombination
{
    /// <summary>Takes each register of a result while it is still in the processor.</summary>
    public interface IReceiver<T>
        where T : unmanaged, ISimd<T>
    {
        void Take(T values, nint at);
    }

    /// <summary>Hands over scale · (start + Σ weights[i] · rows[i]). The receiver may overwrite the start, and is returned with what it noted.</summary>
    [MethodImpl(Simd.Inline)]
    public static TReceiver Add<T, TReceiver>(
        float* start,
        float* rows,
        nint stride,
        float* weights,
        int count,
        float scale,
        int paddedLength,
        TReceiver receiver
    )
        where T : unmanaged, ISimd<T>
        where TReceiver : struct, IReceiver<T>
    {
        T factor = T.Broadcast(scale);
        nint at = 0;

        // Four independent sums at a time keep the multipliers busy.
        for (; at + 4 * T.Width <= paddedLength; at += 4 * T.Width)
        {
            T a = T.Load(start + at);
            T b = T.Load(start + at + T.Width);
            T c = T.Load(start + at + 2 * T.Width);
            T d = T.Load(start + at + 3 * T.Width);
            float* row = rows + at;
            for (nint i = 0; i < count; i++)
            {
                T weight = T.Broadcast(weights[i]);
                T.Accumulate(ref a, row, weight);
                T.Accumulate(ref b, row + T.Width, weight);
                T.Accumulate(ref c, row + 2 * T.Width, weight);
                T.Accumulate(ref d, row + 3 * T.Width, weight);
                row += stride;
            }

            receiver.Take(a * factor, at);
            receiver.Take(b * factor, at + T.Width);
            receiver.Take(c * factor, at + 2 * T.Width);
            receiver.Take(d * factor, at + 3 * T.Width);
        }

        for (; at < paddedLength; at += T.Width)
        {
            T sum = T.Load(start + at);
            float* row = rows + at;
            for (nint i = 0; i < count; i++)
            {
                T.Accumulate(ref sum, row, T.Broadcast(weights[i]));
                row += stride;
            }

            receiver.Take(sum * factor, at);
        }

        return receiver;
    }

    /// <summary>The receiver that only stores the result.</summary>
    public readonly struct Into<T>(float* destination) : IReceiver<T>
        where T : unmanaged, ISimd<T>
    {
        [MethodImpl(Simd.Inline)]
        public void Take(T values, nint at) => T.Store(values, destination + at);
    }
}
