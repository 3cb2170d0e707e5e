using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// The register-tiled product behind every dense step. A row's result does not depend on its neighbours. A loop over
/// <c>TensorPrimitives.Dot</c> takes 13 times as long.
/// </summary>
internal static unsafe class MatrixProduct
{
    /// <summary>A number of registers as a type, so that the JIT compiles a kernel for each.</summary>
    private interface ICount
    {
        static abstract int Value { get; }
    }

    /// <summary>result[rows × paddedColumns] = left[rows × depth] · right[depth × paddedColumns].</summary>
    public static void Multiply(
        StridedMatrix left,
        float* right,
        nint rightStride,
        int rows,
        int depth,
        int paddedColumns,
        float* result,
        nint resultStride
    )
    {
        if (Simd.Width == 16)
            Multiply<Simd512>(left, right, rightStride, rows, depth, paddedColumns, result, resultStride);
        else if (Simd.Width == 8)
            Multiply<Simd256>(left, right, rightStride, rows, depth, paddedColumns, result, resultStride);
        else
            Multiply<Simd128>(left, right, rightStride, rows, depth, paddedColumns, result, resultStride);
    }

    /// <summary>The same for columns that are padded only to this register's width.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Multiply<T>(
        StridedMatrix left,
        float* right,
        nint rightStride,
        int rows,
        int depth,
        int columns,
        float* result,
        nint resultStride
    )
        where T : unmanaged, ISimd<T>
    {
        // A 4 × 4 tile needs 21 registers, and a 4 × 3 one all 16 that SSE and AVX2 have. A single row needs fewer.
        int widest = Avx512F.VL.IsSupported || AdvSimd.Arm64.IsSupported || rows == 1 ? 4 : 3;
        int registers;
        for (int column = 0; column < columns; column += registers * T.Width)
        {
            // Strips of even width, since a last one of a single register would keep the multipliers half idle.
            int remaining = (columns - column) / T.Width;
            int strips = (remaining + widest - 1) / widest;
            registers = (remaining + strips - 1) / strips;
            if (registers == 4)
                Strip<T, Four>(left, right + column, rightStride, rows, depth, result + column, resultStride);
            else if (registers == 3)
                Strip<T, Three>(left, right + column, rightStride, rows, depth, result + column, resultStride);
            else if (registers == 2)
                Strip<T, Two>(left, right + column, rightStride, rows, depth, result + column, resultStride);
            else
                Strip<T, One>(left, right + column, rightStride, rows, depth, result + column, resultStride);
        }
    }

    /// <summary>A strip of the result's columns, one to four registers wide: four rows at a time, then the rest singly.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Strip<T, TCount>(
        StridedMatrix left,
        float* right,
        nint rightStride,
        int rows,
        int depth,
        float* result,
        nint resultStride
    )
        where T : unmanaged, ISimd<T>
        where TCount : struct, ICount
    {
        nint rowStep = left.RowStep;
        nint columnStep = left.ColumnStep;
        int row = 0;
        for (; row + 4 <= rows; row += 4)
        {
            Registers<T, TCount> sum0 = default;
            Registers<T, TCount> sum1 = default;
            Registers<T, TCount> sum2 = default;
            Registers<T, TCount> sum3 = default;
            float* upperPair = left.Values + row * rowStep;
            float* lowerPair = upperPair + 2 * rowStep;
            float* source = right;
            for (int k = depth; k > 0; k--)
            {
                var values = Registers<T, TCount>.Load(source);
                sum0.AddScaled(values, *upperPair);
                sum1.AddScaled(values, upperPair[rowStep]);
                sum2.AddScaled(values, *lowerPair);
                sum3.AddScaled(values, lowerPair[rowStep]);
                upperPair += columnStep;
                lowerPair += columnStep;
                source += rightStride;
            }

            sum0.Store(result + row * resultStride);
            sum1.Store(result + (row + 1) * resultStride);
            sum2.Store(result + (row + 2) * resultStride);
            sum3.Store(result + (row + 3) * resultStride);
        }

        for (; row < rows; row++)
        {
            Registers<T, TCount> sum = default;
            float* factor = left.Values + row * rowStep;
            float* source = right;
            for (int k = depth; k > 0; k--)
            {
                sum.AddScaled(Registers<T, TCount>.Load(source), *factor);
                factor += columnStep;
                source += rightStride;
            }

            sum.Store(result + row * resultStride);
        }
    }

    /// <summary>One to four registers. The JIT drops the branches and the unused fields.</summary>
    private struct Registers<T, TCount>
        where T : unmanaged, ISimd<T>
        where TCount : struct, ICount
    {
        private T _a;
        private T _b;
        private T _c;
        private T _d;

        [MethodImpl(Simd.Inline)]
        public static Registers<T, TCount> Load(float* source)
        {
            Registers<T, TCount> loaded = default;
            loaded._a = T.Load(source);
            if (TCount.Value > 1)
                loaded._b = T.Load(source + T.Width);
            if (TCount.Value > 2)
                loaded._c = T.Load(source + 2 * T.Width);
            if (TCount.Value > 3)
                loaded._d = T.Load(source + 3 * T.Width);
            return loaded;
        }

        [MethodImpl(Simd.Inline)]
        public void AddScaled(in Registers<T, TCount> values, float factor)
        {
            T scale = T.Broadcast(factor);
            T.Accumulate(ref _a, values._a, scale);
            if (TCount.Value > 1)
                T.Accumulate(ref _b, values._b, scale);
            if (TCount.Value > 2)
                T.Accumulate(ref _c, values._c, scale);
            if (TCount.Value > 3)
                T.Accumulate(ref _d, values._d, scale);
        }

        [MethodImpl(Simd.Inline)]
        public readonly void Store(float* destination)
        {
            T.Store(_a, destination);
            if (TCount.Value > 1)
                T.Store(_b, destination + T.Width);
            if (TCount.Value > 2)
                T.Store(_c, destination + 2 * T.Width);
            if (TCount.Value > 3)
                T.Store(_d, destination + 3 * T.Width);
        }
    }

    private readonly struct One : ICount
    {
        public static int Value => 1;
    }

    private readonly struct Two : ICount
    {
        public static int Value => 2;
    }

    private readonly struct Three : ICount
    {
        public static int Value => 3;
    }

    private readonly struct Four : ICount
    {
        public static int Value => 4;
    }
}
