using System.Numerics;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Numerics;

/// <summary>
/// The vector operations that <see cref="TensorPrimitives"/> lacks, and those in a fit's inner loops, where that
/// library's would run unoptimised for much of a process's first fit.
/// </summary>
internal static class Vectors
{
    /// <summary>The Euclidean norm, with no overflow for any finite floats.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Norm(ReadOnlySpan<float> values)
    {
        Vector<double> lowSums = Vector<double>.Zero;
        Vector<double> highSums = Vector<double>.Zero;
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(in values[i]), out Vector<double> low, out Vector<double> high);
            lowSums += low * low;
            highSums += high * high;
        }

        double sum = Vector.Sum(lowSums + highSums);
        for (; i < values.Length; i++)
            sum += (double)values[i] * values[i];
        return Math.Sqrt(sum);
    }

    /// <summary>The sum of the squares, in float. It is finite only if every value is.</summary>
    [MethodImpl(Simd.Inline)]
    public static float Energy(ReadOnlySpan<float> values) => Dot(values, values);

    [MethodImpl(Simd.Hot)]
    public static T Dot<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right)
        where T : unmanaged, INumber<T>
    {
        ReadOnlySpan<Vector<T>> lefts = MemoryMarshal.Cast<T, Vector<T>>(left);
        ReadOnlySpan<Vector<T>> rights = MemoryMarshal.Cast<T, Vector<T>>(right)[..lefts.Length];

        // Each addition waits for the last, so two sums take turns.
        Vector<T> even = default;
        Vector<T> odd = default;
        for (int i = 1; i < lefts.Length; i += 2)
        {
            even += lefts[i - 1] * rights[i - 1];
            odd += lefts[i] * rights[i];
        }

        if (lefts.Length % 2 == 1)
            even += lefts[^1] * rights[^1];
        T sum = Vector.Sum(even + odd);
        for (int i = lefts.Length * Vector<T>.Count; i < left.Length; i++)
            sum += left[i] * right[i];
        return sum;
    }

    /// <summary>The whole registers at the start of the values.</summary>
    [MethodImpl(Simd.Inline)]
    public static Span<Vector<float>> Registers(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <inheritdoc cref="Registers(Span{float})"/>
    [MethodImpl(Simd.Inline)]
    public static ReadOnlySpan<Vector<float>> Registers(ReadOnlySpan<float> values) =>
        MemoryMarshal.Cast<float, Vector<float>>(values);

    /// <summary>Scales to unit norm and returns the former norm. A zero vector stays zero.</summary>
    [MethodImpl(Simd.Hot)]
    public static double Normalize(Span<float> values)
    {
        double norm = Norm(values);
        double scale = norm > 0 ? 1 / norm : 0;
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(in values[i]), out Vector<double> low, out Vector<double> high);
            Vector.Narrow(low * scale, high * scale).StoreUnsafe(ref values[i]);
        }

        for (; i < values.Length; i++)
            values[i] = (float)(values[i] * scale);
        return norm;
    }

    /// <summary>Turns logarithms into probabilities, with no overflow.</summary>
    public static void SoftMax(Span<double> logarithms)
    {
        TensorPrimitives.Subtract(logarithms, TensorPrimitives.Max<double>(logarithms), logarithms);
        TensorPrimitives.SoftMax<double>(logarithms, logarithms);
    }

    /// <summary>The largest magnitude.</summary>
    public static float Peak(ReadOnlySpan<float> values) => Math.Abs(TensorPrimitives.MaxMagnitude(values));

    /// <summary>Replaces each NaN by the estimate's entry.</summary>
    public static void ReplaceMissing(Span<float> values, ReadOnlySpan<float> estimates)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (float.IsNaN(values[i]))
                values[i] = estimates[i];
        }
    }

    /// <summary>sums += factor · values. Inlined, since on a patch a library call costs more than its arithmetic.</summary>
    [MethodImpl(Simd.Inline)]
    public static void AddScaled<T>(ReadOnlySpan<T> values, T factor, Span<T> sums)
        where T : unmanaged, INumber<T>
    {
        ref T from = ref MemoryMarshal.GetReference(values);
        ref T to = ref MemoryMarshal.GetReference(sums[..values.Length]);
        int i = 0;
        for (; i + Vector<T>.Count <= values.Length; i += Vector<T>.Count)
        {
            Vector<T> sum = Vector.LoadUnsafe(in from, (nuint)i) * factor + Vector.LoadUnsafe(in to, (nuint)i);
            sum.StoreUnsafe(ref to, (nuint)i);
        }

        for (; i < values.Length; i++)
            sums[i] += values[i] * factor;
    }

    /// <summary>Takes the mean out, and returns it with the energy that is left.</summary>
    [MethodImpl(Simd.Hot)]
    public static (float Mean, float Energy) Centre(ReadOnlySpan<float> values, Span<float> destination)
    {
        ReadOnlySpan<Vector<float>> registers = Registers(values);
        Span<Vector<float>> centred = Registers(destination);
        int restStart = registers.Length * Vector<float>.Count;

        Vector<float> sums = Vector<float>.Zero;
        foreach (Vector<float> register in registers)
            sums += register;
        float sum = Vector.Sum(sums);
        foreach (float value in values[restStart..])
            sum += value;
        float mean = sum / values.Length;

        Vector<float> energies = Vector<float>.Zero;
        for (int i = 0; i < registers.Length; i++)
        {
            centred[i] = registers[i] - new Vector<float>(mean);
            energies += centred[i] * centred[i];
        }

        float energy = Vector.Sum(energies);
        for (int i = restStart; i < values.Length; i++)
        {
            destination[i] = values[i] - mean;
            energy += destination[i] * destination[i];
        }

        return (mean, energy);
    }

    /// <summary>sums += factor · values.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddScaled(ReadOnlySpan<float> values, double factor, Span<double> sums)
    {
        sums = sums[..values.Length];
        var scale = new Vector<double>(factor);
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
        {
            Vector.Widen(Vector.LoadUnsafe(in values[i]), out Vector<double> low, out Vector<double> high);
            ref double lowSums = ref sums[i];
            ref double highSums = ref sums[i + Vector<double>.Count];
            (Vector.LoadUnsafe(in lowSums) + low * scale).StoreUnsafe(ref lowSums);
            (Vector.LoadUnsafe(in highSums) + high * scale).StoreUnsafe(ref highSums);
        }

        for (; i < values.Length; i++)
            sums[i] += values[i] * factor;
    }

    /// <summary>The first of the least values, of which none is NaN. <c>TensorPrimitives.IndexOfMin</c> takes several times as long.</summary>
    [MethodImpl(Simd.Hot)]
    public static int IndexOfLeast(ReadOnlySpan<float> values)
    {
        var lanes = new Vector<float>(values[0]);
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
            lanes = Vector.MinNative(lanes, Vector.LoadUnsafe(in values[i]));

        float least = LeastLane(lanes);
        for (; i < values.Length; i++)
            least = float.MinNative(least, values[i]);

        int first = 0;
        while (
            first + Vector<float>.Count < values.Length
            && !Vector.EqualsAny(Vector.LoadUnsafe(in values[first]), new Vector<float>(least))
        )
            first += Vector<float>.Count;
        while (first + 1 < values.Length && values[first] != least)
            first++;
        return first;
    }

    /// <summary>Of lanes that are not NaN.</summary>
    [MethodImpl(Simd.Inline)]
    public static float LeastLane(Vector<float> lanes)
    {
        float least = lanes[0];
        for (int lane = 1; lane < Vector<float>.Count; lane++)
            least = float.MinNative(least, lanes[lane]);
        return least;
    }
}
