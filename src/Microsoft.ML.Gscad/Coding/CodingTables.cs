using System.Numerics.Tensors;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>What the coders precompute. They work on unit-length copies of the atoms, so that one tolerance suits any dictionary.</summary>
internal sealed class CodingTables
{
    /// <summary>The rows of the Gram matrix that one product computes.</summary>
    private const int GramBatchRows = 64;

    private readonly float[] _unitAtoms;
    private readonly Lazy<AlignedBuffer> _gram;
    private readonly Lazy<PackedMatrix> _squares;

    public CodingTables(ReadOnlySpan<float> atoms, int signalLength)
    {
        SignalLength = signalLength;
        AtomCount = atoms.Length / signalLength;
        _unitAtoms = atoms.ToArray();
        InverseNorms = new AlignedBuffer(PaddedCount);
        UnitEnergies = new AlignedBuffer(PaddedCount);
        for (int atom = 0; atom < AtomCount; atom++)
        {
            double norm = Vectors.Normalize(_unitAtoms.AsSpan(atom * signalLength, signalLength));
            float inverseNorm = (float)(1 / norm);
            if (float.IsFinite(inverseNorm))
            {
                InverseNorms.Span[atom] = inverseNorm;
                UnitEnergies.Span[atom] = 1;
            }
        }

        Atoms = new PackedMatrix(_unitAtoms, signalLength);
        _gram = new Lazy<AlignedBuffer>(ComputeGram);
        _squares = new Lazy<PackedMatrix>(PackSquares);
    }

    public int SignalLength { get; }

    public int AtomCount { get; }

    public int PaddedCount => Simd.Pad(AtomCount);

    public PackedMatrix Atoms { get; }

    /// <summary>The squared entries of the unit atoms: a mask's product with them gives the masked energies.</summary>
    public PackedMatrix Squares => _squares.Value;

    /// <summary>Converts a unit atom's coefficient to the given atom's. Zero for a zero atom.</summary>
    public AlignedBuffer InverseNorms { get; }

    /// <summary>One for an atom; zero for a zero atom and for padding.</summary>
    public AlignedBuffer UnitEnergies { get; }

    /// <summary>Cosines between atoms, <see cref="PaddedCount"/> a row.</summary>
    public AlignedBuffer Gram => _gram.Value;

    public ReadOnlySpan<float> UnitAtom(int atom) => _unitAtoms.AsSpan(atom * SignalLength, SignalLength);

    private AlignedBuffer ComputeGram()
    {
        var gram = new AlignedBuffer(AtomCount * PaddedCount);
        for (int first = 0; first < AtomCount; first += GramBatchRows)
        {
            int rows = Math.Min(GramBatchRows, AtomCount - first);
            ReadOnlySpan<float> batch = _unitAtoms.AsSpan(first * SignalLength, rows * SignalLength);
            Atoms.Correlate(batch, gram.Span[(first * PaddedCount)..]);
        }

        return gram;
    }

    private PackedMatrix PackSquares()
    {
        float[] squares = new float[_unitAtoms.Length];
        TensorPrimitives.Multiply(_unitAtoms, _unitAtoms, squares);
        return new PackedMatrix(squares, SignalLength);
    }
}
