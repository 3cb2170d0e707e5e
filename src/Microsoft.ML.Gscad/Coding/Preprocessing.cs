using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>What is taken out of a signal before coding, and put back in its reconstruction.</summary>
/// <param name="Offset">A fixed vector, subtracted first; empty for none.</param>
/// <param name="Centered">Whether the signal's own mean is then subtracted.</param>
internal sealed record Preprocessing(float[] Offset, bool Centered)
{
    public static Preprocessing None { get; } = new([], Centered: false);

    public static Preprocessing MeanRemoved { get; } = new([], Centered: true);

    /// <summary>What each entry is divided by, after the offset; empty for none. Never with <see cref="Centered"/>.</summary>
    public float[] Scales { get; init; } = [];

    public bool IsScaled => Scales.Length > 0;

    /// <summary>The root mean square of the scales, which turns a noise level into the data's own units.</summary>
    public double TypicalScale => IsScaled ? Vectors.Norm(Scales) / Math.Sqrt(Scales.Length) : 1;

    public double ScaleOf(int entry) => IsScaled ? Scales[entry] : 1;

    /// <summary>Takes the offset out, and divides by the scales.</summary>
    [MethodImpl(Simd.Inline)]
    public void Standardise(ReadOnlySpan<float> raw, Span<float> destination)
    {
        if (Offset.Length > 0)
            TensorPrimitives.Subtract(raw, Offset, destination);
        else
            raw.CopyTo(destination);
        if (IsScaled)
            TensorPrimitives.Divide(destination, Scales, destination);
    }

    /// <summary>Takes everything out, and returns the signal's own mean, if that went too, and the energy that is left.</summary>
    [MethodImpl(Simd.Inline)]
    public (float Mean, float Energy) Apply(ReadOnlySpan<float> raw, Span<float> destination)
    {
        if (Centered && Offset.Length == 0)
            return Vectors.Centre(raw, destination);
        Standardise(raw, destination);
        return Centered ? Vectors.Centre(destination, destination) : (0, TensorPrimitives.SumOfSquares(destination));
    }

    /// <summary>The signal that a code stands for, with all that was taken out put back.</summary>
    public void Reconstruct(
        SparseDictionary dictionary,
        ReadOnlySpan<int> atoms,
        ReadOnlySpan<float> values,
        float mean,
        Span<float> destination
    )
    {
        if (Offset.Length > 0 && !IsScaled)
            TensorPrimitives.Add(Offset, mean, destination);
        else
            destination.Fill(mean);
        dictionary.AddAtoms(atoms, values, destination);
        if (!IsScaled)
            return;
        TensorPrimitives.Multiply(destination, Scales, destination);
        if (Offset.Length > 0)
            TensorPrimitives.Add(destination, Offset, destination);
    }
}
