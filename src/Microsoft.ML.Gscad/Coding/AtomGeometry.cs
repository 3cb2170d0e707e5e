using System.Runtime.InteropServices;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>
/// The inner products of atoms, as one signal sees them: the Gram matrix when the signal is whole, and products over
/// its observed entries, computed on demand, when some are missing.
/// </summary>
internal sealed unsafe class AtomGeometry(CodingTables tables, bool centered, double l2Weight)
{
    private readonly RidgedProducts? _ridged = l2Weight > 0 ? new RidgedProducts(tables, l2Weight) : null;
    private float* _gram;
    private MaskScratch? _scratch;
    private bool _masked;

    public CodingTables Tables { get; } = tables;

    public float* Energies
    {
        [MethodImpl(Simd.Inline)]
        get
        {
            float* plain = _masked ? _scratch!.Energies.Pointer : Tables.UnitEnergies.Pointer;
            return _ridged is null ? plain : _ridged.Energies(plain);
        }
    }

    /// <summary>Each unit atom's mean over the observed entries, after <see cref="UseMask"/> on a centred signal.</summary>
    public ReadOnlySpan<float> MaskedMeans => _scratch!.Means;

    public void UseWholeSignal() => _masked = false;

    /// <param name="mask">One where the signal is observed, zero where it is missing.</param>
    /// <param name="observed">The number of ones.</param>
    public void UseMask(ReadOnlySpan<float> mask, int observed)
    {
        _masked = true;
        _scratch ??= new MaskScratch(Tables);
        MaskScratch scratch = _scratch;
        mask.CopyTo(scratch.Mask);
        scratch.ListMissing(observed);
        Span<float> energies = scratch.Energies.Span;
        Tables.Squares.Correlate(mask, energies);
        if (!centered)
            return;

        // The observed mean is not the signal's mean, so the atoms are centred over the same entries.
        Tables.Atoms.Correlate(mask, scratch.Means);
        TensorPrimitives.Divide(scratch.Means, observed, scratch.Means);

        // Centring takes observed · mean² from an atom's energy.
        Span<float> squaredMeans = scratch.Row.Span;
        TensorPrimitives.Multiply(scratch.Means, scratch.Means, squaredMeans);
        TensorPrimitives.MultiplyAdd(squaredMeans, -observed, energies, energies);
    }

    /// <summary>One atom's products with all atoms, valid until the next call.</summary>
    [MethodImpl(Simd.Inline)]
    public float* Row(int atom)
    {
        float* plain = PlainRow(atom);
        return _ridged is null ? plain : _ridged.Row(plain, atom);
    }

    [MethodImpl(Simd.Inline)]
    private float* PlainRow(int atom)
    {
        if (_masked)
            return MaskedRow(atom);
        if (_gram is null)
            _gram = Tables.Gram.Pointer;
        return _gram + (nint)atom * Tables.PaddedCount;
    }

    private float* MaskedRow(int atom)
    {
        MaskScratch scratch = _scratch!;

        if (scratch.FewMissing.Count > 0)
            return WithoutMissing(atom);

        // (atom − mean) · mask. The means stay zero for a signal that is not centred.
        TensorPrimitives.AddMultiply(Tables.UnitAtom(atom), -scratch.Means[atom], scratch.Mask, scratch.Atom);
        Tables.Atoms.Correlate(scratch.Atom, scratch.Row.Span);
        return scratch.Row.Pointer;
    }

    /// <summary>The whole atom's products, less what the missing entries gave to them.</summary>
    [MethodImpl(Simd.Hot)]
    private float* WithoutMissing(int atom)
    {
        MaskScratch scratch = _scratch!;
        Span<float> row = scratch.Row.Span;
        ReadOnlySpan<float> values = Tables.UnitAtom(atom);
        ReadOnlySpan<float> whole = Tables.Gram.Span.Slice(atom * Tables.PaddedCount, Tables.PaddedCount);
        int observed = values.Length - scratch.FewMissing.Count;
        TensorPrimitives.MultiplyAdd(scratch.Means, -observed * scratch.Means[atom], whole, row);
        Tables.ByEntry.AddRows(CollectionsMarshal.AsSpan(scratch.FewMissing), scratch.Negated(values), row);
        return scratch.Row.Pointer;
    }

    private sealed class MaskScratch(CodingTables tables)
    {
        /// <summary>Subtracting pays for a long signal, and stays accurate while most of it is observed.</summary>
        private const int ShortestToSubtract = 256;
        private const double LeastObservedFraction = 0.6;

        /// <summary>The missing entries, if subtracting them is the quicker way; else empty.</summary>
        public List<int> FewMissing { get; } = [];

        public float[] Mask { get; } = new float[tables.SignalLength];

        public float[] Atom { get; } = new float[tables.SignalLength];

        public float[] Means { get; } = new float[tables.PaddedCount];

        public AlignedBuffer Energies { get; } = new(tables.PaddedCount);

        public AlignedBuffer Row { get; } = new(tables.PaddedCount);

        [MethodImpl(Simd.Hot)]
        public void ListMissing(int observed)
        {
            FewMissing.Clear();
            if (Mask.Length < ShortestToSubtract || observed < LeastObservedFraction * Mask.Length)
                return;

            // Every entry is written, and only a missing one is kept: a branch here would be mispredicted.
            CollectionsMarshal.SetCount(FewMissing, Mask.Length - observed + 1);
            Span<int> missing = CollectionsMarshal.AsSpan(FewMissing);
            int count = 0;
            for (int entry = 0; entry < Mask.Length; entry++)
            {
                missing[count] = entry;
                count += 1 - (int)Mask[entry];
            }

            CollectionsMarshal.SetCount(FewMissing, count);
        }

        [MethodImpl(Simd.Inline)]
        public ReadOnlySpan<float> Negated(ReadOnlySpan<float> atom)
        {
            for (int i = 0; i < FewMissing.Count; i++)
                Atom[i] = -atom[FewMissing[i]];
            return Atom;
        }
    }
}
