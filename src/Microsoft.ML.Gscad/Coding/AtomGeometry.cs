using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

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

        // (atom − mean) · mask. The means stay zero for a signal that is not centred.
        TensorPrimitives.AddMultiply(Tables.UnitAtom(atom), -scratch.Means[atom], scratch.Mask, scratch.Atom);
        Tables.Atoms.Correlate(scratch.Atom, scratch.Row.Span);
        return scratch.Row.Pointer;
    }

    private sealed class MaskScratch(CodingTables tables)
    {
        public float[] Mask { get; } = new float[tables.SignalLength];

        public float[] Atom { get; } = new float[tables.SignalLength];

        public float[] Means { get; } = new float[tables.PaddedCount];

        public AlignedBuffer Energies { get; } = new(tables.PaddedCount);

        public AlignedBuffer Row { get; } = new(tables.PaddedCount);
    }
}
