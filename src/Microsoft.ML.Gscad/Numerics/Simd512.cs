using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>AVX-512.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Simd512(Vector512<float> lanes) : ISimd<Simd512>
{
    private readonly Vector512<float> _lanes = lanes;

    public static int Width => 16;

    public static Simd512 Indices => new(Vector512.Create(0f, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));

    [MethodImpl(Simd.Inline)]
    public static Simd512 Broadcast(float value) => new(Vector512.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd512 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Simd512 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator +(Simd512 left, Simd512 right) => new(left._lanes + right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator -(Simd512 left, Simd512 right) => new(left._lanes - right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator *(Simd512 left, Simd512 right) => new(left._lanes * right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd512 operator /(Simd512 left, Simd512 right) => new(left._lanes / right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd512 MultiplyAdd(Simd512 left, Simd512 right, Simd512 addend) =>
        new(Vector512.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd512 sum, Simd512 left, Simd512 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector512.MultiplyAddEstimate(left._lanes, right._lanes, sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd512 sum, float* left, Simd512 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector512.MultiplyAddEstimate(right._lanes, Vector512.Load(left), sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd512 SubtractProduct(Simd512 minuend, Simd512 left, Simd512 right) =>
        Avx512F.IsSupported
            ? new(Avx512F.FusedMultiplyAddNegated(left._lanes, right._lanes, minuend._lanes))
            : minuend - left * right;

    [MethodImpl(Simd.Inline)]
    public static Simd512 DivideRoughly(Simd512 left, Simd512 right) =>
        Avx512F.IsSupported ? new(left._lanes * Avx512F.Reciprocal14(right._lanes)) : left / right;

    [MethodImpl(Simd.Inline)]
    public static Simd512 Max(Simd512 left, Simd512 right) => new(Vector512.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Simd.Inline)]
    public static Simd512 FlipSign(Simd512 value, Simd512 sign) =>
        new(value._lanes ^ (sign._lanes & Vector512.Create(-0f)));

    [MethodImpl(Simd.Inline)]
    public static Simd512 IfGreater(Simd512 left, Simd512 right, Simd512 then, Simd512 otherwise)
    {
        Vector512<float> isGreater = Vector512.GreaterThan(left._lanes, right._lanes);
        return new(Vector512.ConditionalSelect(isGreater, then._lanes, otherwise._lanes));
    }

    [MethodImpl(Simd.Inline)]
    public static uint GreaterBits(Simd512 left, Simd512 right) =>
        (uint)Vector512.GreaterThan(left._lanes, right._lanes).ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static float MaxAcross(Simd512 value) =>
        Simd256.MaxAcross(new(Vector256.MaxNative(value._lanes.GetLower(), value._lanes.GetUpper())));
}
