using System.Numerics;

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

    /// <summary>Whether the columns are scaled each by its own factor, and not all by one.</summary>
    public bool HasColumnScales => IsScaled && Scales.AsSpan().ContainsAnyExcept(Scales[0]);

    /// <summary>The root mean square of the scales, which turns a noise level into the data's own units.</summary>
    public double TypicalScale => IsScaled ? Vectors.Norm(Scales) / Math.Sqrt(Scales.Length) : 1;

    [MethodImpl(Simd.Inline)]
    public double ScaleOf(int entry) => IsScaled ? Scales[entry] : 1;

    /// <summary>Takes the offset out, and divides by the scales.</summary>
    [MethodImpl(Simd.Hot)]
    public void Standardise(ReadOnlySpan<float> raw, Span<float> destination)
    {
        ReadOnlySpan<Vector<float>> registers = Vectors.Registers(raw);
        ReadOnlySpan<Vector<float>> offsets = Vectors.Registers(Offset.AsSpan());
        ReadOnlySpan<Vector<float>> scales = Vectors.Registers(Scales.AsSpan());
        Span<Vector<float>> results = Vectors.Registers(destination);
        for (int i = 0; i < registers.Length; i++)
        {
            Vector<float> shifted = offsets.IsEmpty ? registers[i] : registers[i] - offsets[i];
            results[i] = scales.IsEmpty ? shifted : shifted / scales[i];
        }

        for (int i = registers.Length * Vector<float>.Count; i < raw.Length; i++)
        {
            float shifted = Offset.Length > 0 ? raw[i] - Offset[i] : raw[i];
            destination[i] = IsScaled ? shifted / Scales[i] : shifted;
        }
    }

    /// <summary>Takes everything out, and returns the signal's own mean, if that went too, and the energy that is left.</summary>
    [MethodImpl(Simd.Inline)]
    public (float Mean, float Energy) Apply(ReadOnlySpan<float> raw, Span<float> destination)
    {
        if (Centered && Offset.Length == 0)
            return Vectors.Centre(raw, destination);
        Standardise(raw, destination);
        return Centered ? Vectors.Centre(destination, destination) : (0, Vectors.Energy(destination));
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
