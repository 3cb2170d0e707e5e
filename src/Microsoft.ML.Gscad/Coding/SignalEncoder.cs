namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's path from raw signals to codes. It correlates a batch at once, and allocates nothing per signal.</summary>
internal sealed unsafe class SignalEncoder
{
    /// <summary>A drop in the error of less than this fraction of the signal's energy is rounding.</summary>
    private const float NegligibleGainFraction = 1e-10f;

    /// <summary>The slot of a signal that gets an empty code without being correlated.</summary>
    private const int NoSlot = -1;

    private readonly SparseDictionary _dictionary;
    private readonly Preprocessing _preprocessing;
    private readonly CodingTables _tables;
    private readonly AtomGeometry _geometry;
    private readonly Solvers _solvers;
    private readonly int _length;
    private readonly int _batchRows;
    private readonly int _capacity;

    // The loaded batch, by row. The signals that need coding are packed together, each into a slot.
    private readonly PreparedSignal[] _prepared;
    private readonly int[] _slots;
    private int _firstRow;

    // The loaded batch, by slot.
    private readonly AlignedBuffer _signals;
    private readonly AlignedBuffer _correlations;
    private float[]? _masks;
    private bool _correlateBackward;

    // The last code, and what it was solved for.
    private readonly int[] _atoms;
    private readonly AlignedBuffer _coefficients;
    private CodingGoal _goal;
    private double _scale;

    /// <param name="dictionary">The atoms.</param>
    /// <param name="preprocessing">What is taken out of each signal first.</param>
    /// <param name="batchRows">The signals correlated at once. Null suits the signals' length.</param>
    /// <param name="onlyCoder">The one coder that will be used, which the elastic net needs; null for any other.</param>
    public SignalEncoder(
        SparseDictionary dictionary,
        Preprocessing preprocessing,
        int? batchRows = null,
        SparseCoder? onlyCoder = null
    )
    {
        _dictionary = dictionary;
        _preprocessing = preprocessing;
        _tables = dictionary.Tables;
        _length = dictionary.SignalLength;
        _batchRows = batchRows ?? BatchRowsFor(_length);
        double l2Weight = onlyCoder?.L2Weight ?? 0;
        int largestRank = l2Weight > 0 ? dictionary.AtomCount : Math.Min(_length, dictionary.AtomCount);
        int maximumAtoms = Math.Min(onlyCoder?.MaximumAtoms ?? int.MaxValue, Limits.AtomsPerCode);
        _capacity = Math.Min(maximumAtoms, largestRank);
        _geometry = new AtomGeometry(_tables, preprocessing.Centered, l2Weight);
        _solvers = Solvers.Create(_geometry, _capacity);
        _signals = new AlignedBuffer(_batchRows * _length);
        _correlations = new AlignedBuffer(_batchRows * _tables.PaddedCount);
        _coefficients = new AlignedBuffer(_tables.PaddedCount);
        _prepared = new PreparedSignal[_batchRows];
        _slots = new int[_batchRows];
        _atoms = new int[dictionary.AtomCount];
    }

    /// <summary>Enough rows to pay for streaming a large dictionary through the cache, and no more for a small one.</summary>
    public static int BatchRowsFor(int signalLength)
    {
        const int SmallBatch = 16;
        const int LargeBatch = 64;

        // Shorter signals make a small dictionary, and longer ones would make the batch itself large.
        const int ShortSignal = 128;
        const int LongSignal = 4096;
        return signalLength is > ShortSignal and <= LongSignal ? LargeBatch : SmallBatch;
    }

    /// <summary>Yields the number of each signal once it is ready for <see cref="Encode"/>.</summary>
    /// <param name="signals">Signal after signal.</param>
    /// <param name="idleEnergy">Signals with no more energy are not correlated, and get empty codes.</param>
    public RowEnumerator Rows(ReadOnlySpan<float> signals, double idleEnergy) => new(this, signals, idleEnergy);

    [MethodImpl(Simd.Inline)]
    public PreparedSignal Prepared(int row) => _prepared[row - _firstRow];

    public SignalCode EncodeOne(ReadOnlySpan<float> signal, SparseCoder coder)
    {
        Load(signal, firstRow: 0, coder.IdleEnergy);
        return Encode(row: 0, coder);
    }

    /// <summary>Codes a row from its non-zeros alone.</summary>
    /// <param name="columns">Where they are.</param>
    /// <param name="values">Already preprocessed, and of an ordinary size.</param>
    /// <param name="coder">How to code it.</param>
    public SignalCode EncodeSparse(ReadOnlySpan<int> columns, ReadOnlySpan<float> values, SparseCoder coder)
    {
        _firstRow = 0;
        _prepared[0] = new PreparedSignal(Mean: 0, Vectors.Energy(values), Scale: 1, Observed: _length);
        _slots[0] = _prepared[0].Energy > coder.IdleEnergy ? 0 : NoSlot;
        Span<float> correlations = _correlations.Span[.._tables.PaddedCount];
        correlations.Clear();
        _tables.ByEntry.AddRows(columns, values, correlations);
        return Encode(row: 0, coder);
    }

    [MethodImpl(Simd.Hot)]
    public SignalCode Encode(int row, SparseCoder coder, int maximumAtoms = int.MaxValue)
    {
        PreparedSignal signal = _prepared[row - _firstRow];
        int slot = _slots[row - _firstRow];
        if (signal.Observed == 0)
            return Undefined();
        if (slot == NoSlot)
            return new SignalCode([], [], signal.Mean, signal.RawEnergy);

        bool masked = signal.Observed < _length;
        if (masked)
            _geometry.UseMask(_masks.AsSpan(slot * _length, _length), signal.Observed);
        else
            _geometry.UseWholeSignal();
        _scale = signal.Scale;
        _goal = GoalFor(signal, coder, Math.Min(maximumAtoms, _capacity));

        float* correlations = _correlations.Pointer + slot * _tables.PaddedCount;
        float* values = _coefficients.Pointer;
        float* inverseNorms = _tables.InverseNorms.Pointer;
        int[] atoms = _atoms;
        int count = _solvers.Solve(correlations, signal.Energy, _goal, atoms, values, out float error);

        // The solvers saw centred atoms, whose means over the observed entries now come out of the constant.
        double unscale = 1 / signal.Scale;
        float mean = signal.Mean;
        if (masked && _preprocessing.Centered)
        {
            for (int i = 0; i < count; i++)
                mean -= (float)(values[i] * _geometry.MaskedMeans[atoms[i]] * unscale);
        }

        // From unit atoms and the scaled signal, back to the dictionary's atoms and the raw signal.
        for (int i = 0; i < count; i++)
            values[i] = (float)(values[i] * unscale * inverseNorms[atoms[i]]);
        double squaredError = Math.Max(error, 0) * unscale * unscale;
        return new SignalCode(atoms.AsSpan(0, count), _coefficients.Span[..count], mean, squaredError);
    }

    /// <summary>See <see cref="Solvers.CostWithout"/>. It refers to the last code, unsorted, and is in raw squared units.</summary>
    [MethodImpl(Simd.Inline)]
    public double CostWithout(int position, out ReadOnlySpan<int> recodedAtoms) =>
        _solvers.CostWithout(position, _goal, out recodedAtoms) / (_scale * _scale);

    public void Reconstruct(SignalCode code, Span<float> destination) =>
        _preprocessing.Reconstruct(_dictionary, code.Atoms, code.Values, code.Mean, destination);

    [MethodImpl(Simd.Inline)]
    private CodingGoal GoalFor(in PreparedSignal signal, SparseCoder coder, int maximumAtoms)
    {
        double squaredScale = signal.Scale * signal.Scale;

        // The error is summed over the observed entries alone, so its bound shrinks with their fraction.
        double errorScale = signal.Observed < _length ? squaredScale * signal.Observed / _length : squaredScale;
        return new CodingGoal(
            coder.Kind,
            MaximumAtoms: Math.Min(coder.MaximumAtoms, maximumAtoms),
            MaximumSquaredError: (float)(coder.MaximumSquaredError * errorScale),
            SparsityPenalty: (float)(coder.SparsityPenalty * squaredScale),
            L1Weight: (float)(coder.L1Weight * signal.Scale),
            NegligibleGain: NegligibleGainFraction * signal.Energy,
            coder.NonNegative
        );
    }

    /// <summary>Prepares a batch, and correlates the signals that need coding with all atoms in one product.</summary>
    [MethodImpl(Simd.Hot)]
    private void Load(ReadOnlySpan<float> signals, int firstRow, double idleEnergy)
    {
        _firstRow = firstRow;
        int usedSlots = 0;
        int length = _length;
        Span<float> packed = _signals.Span;
        for (int row = 0; row * length < signals.Length; row++)
        {
            ReadOnlySpan<float> raw = signals.Slice(row * length, length);
            PreparedSignal signal = PreparedSignal.Prepare(
                raw,
                _preprocessing,
                packed.Slice(usedSlots * length, length)
            );
            _prepared[row] = signal;
            bool masked = signal.Observed < length;
            if (masked)
            {
                _masks ??= new float[packed.Length];
                for (int i = 0; i < length; i++)
                    _masks[usedSlots * length + i] = float.IsNaN(raw[i]) ? 0 : 1;
            }

            // The idle energy is that of a whole signal, and says nothing of one with missing values.
            if (signal.RawEnergy > (masked ? 0 : idleEnergy))
            {
                _slots[row] = usedSlots;
                usedSlots++;
            }
            else
            {
                _slots[row] = NoSlot;
            }
        }

        if (usedSlots > 0)
        {
            _correlateBackward = !_correlateBackward;
            _tables.Atoms.Correlate(packed[..(usedSlots * length)], _correlations.Span, _correlateBackward);
        }
    }

    /// <summary>The code of a signal that cannot be coded: NaN on every atom.</summary>
    private SignalCode Undefined()
    {
        for (int i = 0; i < _atoms.Length; i++)
        {
            _atoms[i] = i;
            _coefficients.Span[i] = float.NaN;
        }

        return new SignalCode(_atoms, _coefficients.Span[.._atoms.Length], float.NaN, double.NaN);
    }

    internal ref struct RowEnumerator(SignalEncoder encoder, ReadOnlySpan<float> signals, double idleEnergy)
    {
        private readonly ReadOnlySpan<float> _signals = signals;
        private readonly int _rows = signals.Length / encoder._length;
        private int _loaded;

        public int Current { get; private set; } = -1;

        public readonly RowEnumerator GetEnumerator() => this;

        [MethodImpl(Simd.Inline)]
        public bool MoveNext()
        {
            Current++;
            if (Current < _loaded)
                return true;
            if (Current == _rows)
                return false;
            _loaded = Math.Min(_rows, Current + encoder._batchRows);
            ReadOnlySpan<float> batch = _signals[(Current * encoder._length)..(_loaded * encoder._length)];
            encoder.Load(batch, Current, idleEnergy);
            return true;
        }
    }
}
