#if !NET9_0_OR_GREATER
using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Gscad;

/// <summary>What the libraries use of later runtimes, under the same names. On .NET 8, Min and Max are the processor's own.</summary>
internal static class Net8
{
    public static IEnumerable<(int Index, T Item)> Index<T>(this IEnumerable<T> items) =>
        items.Select((item, index) => (index, item));

    public static IEnumerable<KeyValuePair<TKey, int>> CountBy<T, TKey>(
        this IEnumerable<T> items,
        Func<T, TKey> keyOf
    ) => items.GroupBy(keyOf, (key, members) => KeyValuePair.Create(key, members.Count()));

    extension(float)
    {
        public static float MinNative(float left, float right) => left < right ? left : right;

        public static float MaxNative(float left, float right) => left > right ? left : right;
    }

    extension(Vector)
    {
        public static Vector<float> MinNative(Vector<float> left, Vector<float> right) => Vector.Min(left, right);

        public static Vector<float> MaxNative(Vector<float> left, Vector<float> right) => Vector.Max(left, right);

        [MethodImpl(Simd.Inline)]
        public static Vector<float> CopySign(Vector<float> value, Vector<float> sign) =>
            Vector.ConditionalSelect(new Vector<float>(-0f), sign, value);

        [MethodImpl(Simd.Inline)]
        public static Vector<float> MultiplyAddEstimate(
            Vector<float> left,
            Vector<float> right,
            Vector<float> addend
        ) =>
            Vector<float>.Count == Vector256<float>.Count
                ? Vector256
                    .MultiplyAddEstimate(left.AsVector256(), right.AsVector256(), addend.AsVector256())
                    .AsVector()
                : left * right + addend;

        [MethodImpl(Simd.Inline)]
        public static Vector<double> MultiplyAddEstimate(
            Vector<double> left,
            Vector<double> right,
            Vector<double> addend
        ) =>
            Fma.IsSupported && Vector<double>.Count == Vector256<double>.Count
                ? Fma.MultiplyAdd(left.AsVector256(), right.AsVector256(), addend.AsVector256()).AsVector()
                : left * right + addend;
    }

    extension(Vector128)
    {
        public static Vector128<float> MaxNative(Vector128<float> left, Vector128<float> right) =>
            Vector128.Max(left, right);

        [MethodImpl(Simd.Inline)]
        public static Vector128<float> MultiplyAddEstimate(
            Vector128<float> left,
            Vector128<float> right,
            Vector128<float> addend
        ) => AdvSimd.IsSupported ? AdvSimd.FusedMultiplyAdd(addend, left, right) : left * right + addend;
    }

    extension(Vector256)
    {
        public static Vector256<float> MaxNative(Vector256<float> left, Vector256<float> right) =>
            Vector256.Max(left, right);

        [MethodImpl(Simd.Inline)]
        public static Vector256<float> MultiplyAddEstimate(
            Vector256<float> left,
            Vector256<float> right,
            Vector256<float> addend
        ) => Fma.IsSupported ? Fma.MultiplyAdd(left, right, addend) : left * right + addend;
    }

    extension(Vector512)
    {
        public static Vector512<float> MaxNative(Vector512<float> left, Vector512<float> right) =>
            Vector512.Max(left, right);

        [MethodImpl(Simd.Inline)]
        public static Vector512<float> MultiplyAddEstimate(
            Vector512<float> left,
            Vector512<float> right,
            Vector512<float> addend
        ) => Avx512F.IsSupported ? Avx512F.FusedMultiplyAdd(left, right, addend) : left * right + addend;
    }
}
#endif
