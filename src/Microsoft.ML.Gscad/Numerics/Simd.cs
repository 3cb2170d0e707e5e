using System.Runtime.Intrinsics;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>The register width in use, and the padding that lets kernels skip remainder loops.</summary>
internal static class Simd
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Compiled optimised at the first call: a short job would end before tiering got to it.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>Floats in the widest register, and in a cache line.</summary>
    public const int Block = 16;

    /// <summary>Floats in the widest register that this processor accelerates.</summary>
    public static int Width
    {
        [MethodImpl(Inline)]
        get
        {
            if (Vector512.IsHardwareAccelerated)
                return 16;
            return Vector256.IsHardwareAccelerated ? 8 : 4;
        }
    }

    /// <summary>Rounds up to a whole number of blocks.</summary>
    [MethodImpl(Inline)]
    public static int Pad(int length) => (length + Block - 1) & -Block;

    /// <summary>Rounds up to a whole number of registers, for small matrices in which a block's padding would be much of the work.</summary>
    [MethodImpl(Inline)]
    public static int Pad<T>(int length)
        where T : unmanaged, ISimd<T> => (length + T.Width - 1) & -T.Width;
}
