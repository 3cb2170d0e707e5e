namespace Microsoft.ML.Gscad.Coding;

/// <summary>What the coders precompute. They work on unit-norm copies of the atoms, so that one tolerance suits any dictionary.</summary>
internal sealed class CodingTables
{
    // The rows of the Gram matrix that one product computes: few enough to share a small dictionary out, and enough to stream a large one.
    private const int SmallGramBatch = 16;
    private const int LargeGramBatch = 64;
    private const int MostAtomsInSmallBatches = 256;

    private readonly float[] _unitAtoms;
    private readonly Lazy<PackedMatrix> _squares;
    private readonly Lazy<RowMatrix> _byEntry;
    private AlignedBuffer? _gram;
    private object? _gramLock;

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
        _squares = new Lazy<PackedMatrix>(PackSquares);
        _byEntry = new Lazy<RowMatrix>(() => RowMatrix.Of(_unitAtoms, signalLength).Transposed());
    }

    public int SignalLength { get; }

    public int AtomCount { get; }

    public int PaddedCount => Simd.Pad(AtomCount);

    public PackedMatrix Atoms { get; }

    /// <summary>The squared entries of the unit atoms: a mask's product with them gives the masked energies.</summary>
    public PackedMatrix Squares => _squares.Value;

    /// <summary>For each entry, its value in every unit atom: all that a product over a few entries has to read.</summary>
    public RowMatrix ByEntry => _byEntry.Value;

    /// <summary>Converts a unit atom's coefficient to the given atom's. Zero for a zero atom.</summary>
    public AlignedBuffer InverseNorms { get; }

    /// <summary>One for an atom; zero for a zero atom and for padding.</summary>
    public AlignedBuffer UnitEnergies { get; }

    /// <summary>Cosines between atoms, <see cref="PaddedCount"/> a row.</summary>
    public AlignedBuffer Gram => _gram ?? PrepareGram(Workers.Single);

    public ReadOnlySpan<float> UnitAtom(int atom) => _unitAtoms.AsSpan(atom * SignalLength, SignalLength);

    /// <summary>Computes <see cref="Gram"/> now, on threads that can be cancelled, unless it is known.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)] // Its lock would crowd the solvers' registers.
    public AlignedBuffer PrepareGram(Workers workers) =>
        LazyInitializer.EnsureInitialized(ref _gram, ref _gramLock, () => ComputeGram(workers));

    private AlignedBuffer ComputeGram(Workers workers)
    {
        var gram = new AlignedBuffer(AtomCount * PaddedCount);
        int batchRows = AtomCount > MostAtomsInSmallBatches ? LargeGramBatch : SmallGramBatch;
        workers.ForEach((AtomCount + batchRows - 1) / batchRows, job =>
        {
            int first = job * batchRows;
            int rows = Math.Min(batchRows, AtomCount - first);
            ReadOnlySpan<float> batch = _unitAtoms.AsSpan(first * SignalLength, rows * SignalLength);
            Atoms.Correlate(batch, gram.Span[(first * PaddedCount)..]);
        });
        return gram;
    }

    private PackedMatrix PackSquares()
    {
        float[] squares = new float[_unitAtoms.Length];
        TensorPrimitives.Multiply(_unitAtoms, _unitAtoms, squares);
        return new PackedMatrix(squares, SignalLength);
    }
}
