using System.Runtime.Intrinsics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>SSE, Arm's AdvSimd, or the runtime's software fallback.</summary>
[method: MethodImpl(Simd.Inline)]
internal readonly unsafe struct Simd128(Vector128<float> lanes) : ISimd<Simd128>
{
    private readonly Vector128<float> _lanes = lanes;

    public static int Width => 4;

    public static Simd128 Indices => new(Vector128.Create(0f, 1, 2, 3));

    [MethodImpl(Simd.Inline)]
    public static Simd128 Broadcast(float value) => new(Vector128.Create(value));

    [MethodImpl(Simd.Inline)]
    public static Simd128 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(Simd.Inline)]
    public static void Store(Simd128 value, float* destination) => value._lanes.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator +(Simd128 left, Simd128 right) => new(left._lanes + right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator -(Simd128 left, Simd128 right) => new(left._lanes - right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator *(Simd128 left, Simd128 right) => new(left._lanes * right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd128 operator /(Simd128 left, Simd128 right) => new(left._lanes / right._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd128 MultiplyAdd(Simd128 left, Simd128 right, Simd128 addend) =>
        new(Vector128.MultiplyAddEstimate(left._lanes, right._lanes, addend._lanes));

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd128 sum, Simd128 left, Simd128 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector128.MultiplyAddEstimate(left._lanes, right._lanes, sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static void Accumulate(ref Simd128 sum, float* left, Simd128 right) =>
        Unsafe.AsRef(in sum._lanes) = Vector128.MultiplyAddEstimate(right._lanes, Vector128.Load(left), sum._lanes);

    [MethodImpl(Simd.Inline)]
    public static Simd128 SubtractProduct(Simd128 minuend, Simd128 left, Simd128 right) =>
        new(Vector128.MultiplyAddEstimate(-left._lanes, right._lanes, minuend._lanes));

    [MethodImpl(Simd.Inline)]
    public static Simd128 DivideRoughly(Simd128 left, Simd128 right) => left / right;

    [MethodImpl(Simd.Inline)]
    public static Simd128 Max(Simd128 left, Simd128 right) => new(Vector128.MaxNative(left._lanes, right._lanes));

    [MethodImpl(Simd.Inline)]
    public static Simd128 FlipSign(Simd128 value, Simd128 sign) =>
        new(value._lanes ^ (sign._lanes & Vector128.Create(-0f)));

    [MethodImpl(Simd.Inline)]
    public static Simd128 IfGreater(Simd128 left, Simd128 right, Simd128 then, Simd128 otherwise)
    {
        Vector128<float> isGreater = Vector128.GreaterThan(left._lanes, right._lanes);
        return new(Vector128.ConditionalSelect(isGreater, then._lanes, otherwise._lanes));
    }

    [MethodImpl(Simd.Inline)]
    public static uint GreaterBits(Simd128 left, Simd128 right) =>
        Vector128.GreaterThan(left._lanes, right._lanes).ExtractMostSignificantBits();

    [MethodImpl(Simd.Inline)]
    public static float MaxAcross(Simd128 value)
    {
        Vector128<float> halvesSwapped = Vector128.Shuffle(value._lanes, Vector128.Create(2, 3, 0, 1));
        Vector128<float> pairs = Vector128.MaxNative(value._lanes, halvesSwapped);
        Vector128<float> neighboursSwapped = Vector128.Shuffle(pairs, Vector128.Create(1, 0, 3, 2));
        return Vector128.MaxNative(pairs, neighboursSwapped).ToScalar();
    }
}
