using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>AVX2.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Simd256(Vector256<float> lanes) : ISimd<Simd256>
{
    private readonly Vector256<float> _lanes = lanes;

    public static int Width => 8;

    public static Simd256 Indices => new(Vector256.Create(0f, 1, 2, 3, 4, 5, 6, 7));

    [MethodImpl(Simd.Inline)]
    public static Simd256 Broadcast(float value) => new(Vector256.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd256 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Simd256 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator +(Simd256 left, Simd256 right) => new(left._lanes + right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator -(Simd256 left, Simd256 right) => new(left._lanes - right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator *(Simd256 left, Simd256 right) => new(left._lanes * right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd256 operator /(Simd256 left, Simd256 right) => new(left._lanes / right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd256 MultiplyAdd(Simd256 left, Simd256 right, Simd256 addend) =>
        new(Vector256.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd256 sum, Simd256 left, Simd256 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector256.MultiplyAddEstimate(left._lanes, right._lanes, sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd256 sum, float* left, Simd256 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector256.MultiplyAddEstimate(right._lanes, Vector256.Load(left), sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd256 SubtractProduct(Simd256 minuend, Simd256 left, Simd256 right) =>
        Fma.IsSupported
            ? new(Fma.MultiplyAddNegated(left._lanes, right._lanes, minuend._lanes))
            : minuend - left * right;

    [MethodImpl(Simd.Inline)]
    public static Simd256 DivideRoughly(Simd256 left, Simd256 right) =>
        Avx512F.VL.IsSupported ? new(left._lanes * Avx512F.VL.Reciprocal14(right._lanes)) : left / right;

    [MethodImpl(Simd.Inline)]
    public static Simd256 Max(Simd256 left, Simd256 right) => new(Vector256.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Simd.Inline)]
    public static Simd256 FlipSign(Simd256 value, Simd256 sign) =>
        new(value._lanes ^ (sign._lanes & Vector256.Create(-0f)));

    [MethodImpl(Simd.Inline)]
    public static Simd256 IfGreater(Simd256 left, Simd256 right, Simd256 then, Simd256 otherwise)
    {
        Vector256<float> isGreater = Vector256.GreaterThan(left._lanes, right._lanes);
        return new(Vector256.ConditionalSelect(isGreater, then._lanes, otherwise._lanes));
    }

    [MethodImpl(Simd.Inline)]
    public static uint GreaterBits(Simd256 left, Simd256 right) =>
        Vector256.GreaterThan(left._lanes, right._lanes).ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static float MaxAcross(Simd256 value) =>
        Simd128.MaxAcross(new(Vector128.MaxNative(value._lanes.GetLower(), value._lanes.GetUpper())));
}
