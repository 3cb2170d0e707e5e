using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad;

/// <summary>An immutable set of atoms, all of one length. Safe to share between threads.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "Dictionary is the field's own term.")]
public sealed class SparseDictionary
{
    private readonly float[] _values;
    private readonly Lazy<CodingTables> _tables;

    /// <summary>Copies the atoms. They need not have unit norm, and may repeat or be zero.</summary>
    /// <param name="values">Atom after atom.</param>
    /// <param name="signalLength">The dimension of one atom.</param>
    /// <exception cref="ArgumentException">The values are not finite, are not a whole number of atoms, or are too many.</exception>
    public SparseDictionary(ReadOnlySpan<float> values, int signalLength)
    {
        Require.Between(signalLength, 1, Limits.SignalLength);
        if (values.IsEmpty || values.Length % signalLength != 0)
            throw new ArgumentException(
                $"{values.Length} values do not make one or more whole atoms of length {signalLength}.",
                nameof(values)
            );
        Limits.CheckDictionaryShape(values.Length / signalLength, signalLength, nameof(values));
        RequireFinite(values, signalLength);

        _values = values.ToArray();
        SignalLength = signalLength;
        AtomCount = values.Length / signalLength;
        _tables = new Lazy<CodingTables>(() => new CodingTables(_values, signalLength));
    }

    /// <summary>The number of atoms, which is the dimension of a code.</summary>
    public int AtomCount { get; }

    /// <summary>The dimension of an atom, and of the signals that it codes.</summary>
    public int SignalLength { get; }

    internal ReadOnlySpan<float> Values => _values;

    internal CodingTables Tables => _tables.Value;

    internal SpareCoders SpareCoders { get; } = new();

    /// <summary>The entries of one atom.</summary>
    /// <param name="index">From 0 to <see cref="AtomCount"/> − 1.</param>
    public ReadOnlySpan<float> GetAtom(int index)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, AtomCount);
        return _values.AsSpan(index * SignalLength, SignalLength);
    }

    /// <summary>Codes a batch of signals, with no <c>IDataView</c>. NaN is a missing value; a signal with an infinity gets a NaN code.</summary>
    /// <param name="signals">Signal after signal.</param>
    /// <param name="coder">How to code them.</param>
    /// <param name="numberOfThreads">Null uses every core. The codes do not depend on it.</param>
    public SparseCodes Encode(ReadOnlySpan<float> signals, SparseCoder coder, int? numberOfThreads = null)
    {
        ArgumentNullException.ThrowIfNull(coder);
        return RowBatches.Encode(new CodingModel(this, Preprocessing.None, coder), signals, numberOfThreads);
    }

    /// <summary>Multiplies codes by the atoms.</summary>
    /// <param name="codes">Codes on this dictionary.</param>
    /// <param name="destination">Receives signal after signal.</param>
    public void Reconstruct(SparseCodes codes, Span<float> destination) =>
        Reconstruct(codes, Preprocessing.None, destination);

    internal void Reconstruct(SparseCodes codes, Preprocessing preprocessing, Span<float> destination)
    {
        ArgumentNullException.ThrowIfNull(codes);
        if (codes.AtomCount != AtomCount)
            throw new ArgumentException(
                $"The codes are for {codes.AtomCount} atoms, but this dictionary has {AtomCount}.",
                nameof(codes)
            );
        if (destination.Length != (long)codes.Count * SignalLength)
            throw new ArgumentException(
                $"The destination holds {destination.Length} values, but {codes.Count} signals of length {SignalLength} are needed.",
                nameof(destination)
            );
        codes.Reconstruct(this, preprocessing, destination);
    }

    /// <summary>A dictionary with each entry of every atom multiplied by its own factor.</summary>
    internal SparseDictionary WithEntriesTimes(ReadOnlySpan<float> factors)
    {
        float[] values = new float[_values.Length];
        for (int atom = 0; atom < AtomCount; atom++)
            TensorPrimitives.Multiply(GetAtom(atom), factors, values.AsSpan(atom * SignalLength, SignalLength));
        return new SparseDictionary(values, SignalLength);
    }

    [MethodImpl(Simd.Hot)]
    internal void AddAtoms(ReadOnlySpan<int> atoms, ReadOnlySpan<float> weights, Span<float> signal)
    {
        for (int i = 0; i < atoms.Length; i++)
            Vectors.AddScaled(_values.AsSpan(atoms[i] * SignalLength, SignalLength), weights[i], signal);
    }

    /// <summary>The dictionary of the listed atoms, in the listed order.</summary>
    internal SparseDictionary Select(IReadOnlyList<int> atoms)
    {
        float[] values = new float[atoms.Count * SignalLength];
        for (int i = 0; i < atoms.Count; i++)
            GetAtom(atoms[i]).CopyTo(values.AsSpan(i * SignalLength));
        return new SparseDictionary(values, SignalLength);
    }

    private static void RequireFinite(ReadOnlySpan<float> values, int signalLength)
    {
        if (TensorPrimitives.IsFiniteAll(values))
            return;
        for (int i = 0; i < values.Length; i++)
        {
            if (float.IsFinite(values[i]))
                continue;
            (int atom, int entry) = Math.DivRem(i, signalLength);
            string message = Require.Text($"Entry {entry} of atom {atom} is {values[i]}, but atoms must be finite.");
            throw new ArgumentException(message, nameof(values));
        }
    }
}
