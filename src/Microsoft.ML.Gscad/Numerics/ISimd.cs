namespace Microsoft.ML.Gscad.Numerics;

/// <summary>A register of floats. Kernels are written once against this, and the JIT specialises them per width.</summary>
internal unsafe interface ISimd<TSelf>
    where TSelf : unmanaged, ISimd<TSelf>
{
    static abstract int Width { get; }

    /// <summary>0, 1, 2, …</summary>
    static abstract TSelf Indices { get; }

    static abstract TSelf Broadcast(float value);

    static abstract TSelf Load(float* source);

    static abstract void Store(TSelf value, float* destination);

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf operator /(TSelf left, TSelf right);

    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    /// <summary>sum += left · right. In place, so that the JIT keeps a loop's sum in one register instead of copying it at each step.</summary>
    static abstract void Accumulate(ref TSelf sum, TSelf left, TSelf right);

    /// <summary>The same with the load folded into the instruction.</summary>
    static abstract void Accumulate(ref TSelf sum, float* left, TSelf right);

    /// <summary>minuend − left · right.</summary>
    static abstract TSelf SubtractProduct(TSelf minuend, TSelf left, TSelf right);

    /// <summary>A quotient that is good to 2⁻¹⁴, where that is faster.</summary>
    static abstract TSelf DivideRoughly(TSelf left, TSelf right);

    /// <summary>The processor's own maximum: NaN gives an unspecified result.</summary>
    static abstract TSelf Max(TSelf left, TSelf right);

    /// <summary>Negates the lanes of <paramref name="value"/> where <paramref name="sign"/> is negative.</summary>
    static abstract TSelf FlipSign(TSelf value, TSelf sign);

    static abstract TSelf IfGreater(TSelf left, TSelf right, TSelf then, TSelf otherwise);

    /// <summary>One bit a lane, set where left &gt; right.</summary>
    static abstract uint GreaterBits(TSelf left, TSelf right);

    static abstract float MaxAcross(TSelf value);
}
