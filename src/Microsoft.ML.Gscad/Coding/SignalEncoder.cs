using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Coding;

/// <summary>One thread's path from raw signals to codes. It correlates a batch at once, and allocates nothing per signal.</summary>
internal sealed unsafe class SignalEncoder
{
    private readonly SparseDictionary _dictionary;
    private readonly Preprocessing _preprocessing;
    private readonly CodingTables _tables;
    private readonly AtomGeometry _geometry;
    private readonly Solvers _solvers;
    private readonly int _length,
        _batchRows,
        _capacity;
    private readonly AlignedBuffer _signals,
        _correlations,
        _coefficients;
    private readonly PreparedSignal[] _prepared;
    private readonly int[] _slots,
        _atoms;
    private readonly float[] _masks;
    private int _firstRow;
    private bool _backward;
    private CodingGoal _goal;
    private double _scale;

    public SignalEncoder(
        SparseDictionary dictionary,
        Preprocessing preprocessing,
        int? batchRows = null,
        int maximumAtoms = int.MaxValue
    )
    {
        (_dictionary, _preprocessing, _tables, _length) = (
            dictionary,
            preprocessing,
            dictionary.Tables,
            dictionary.SignalLength
        );
        _batchRows = batchRows ?? BatchRowsFor(_length);
        _capacity = Math.Min(Math.Min(maximumAtoms, Limits.AtomsPerCode), Math.Min(_length, dictionary.AtomCount));
        _geometry = new AtomGeometry(_tables, preprocessing.Centered);
        _solvers = Solvers.Create(_geometry, _capacity);
        _signals = new AlignedBuffer(_batchRows * _length);
        _correlations = new AlignedBuffer(_batchRows * _tables.PaddedCount);
        _coefficients = new AlignedBuffer(_tables.PaddedCount);
        _prepared = new PreparedSignal[_batchRows];
        _slots = new int[_batchRows];
        _atoms = new int[dictionary.AtomCount];
        _masks = new float[_batchRows * _length];
    }

    /// <summary>Enough rows to pay for streaming a large dictionary through the cache, and no more for a small one.</summary>
    public static int BatchRowsFor(int signalLength) => signalLength is > 128 and <= 4096 ? 64 : 16;

    /// <summary>Yields the number of each signal once it is ready for <see cref="Encode"/>.</summary>
    /// <param name="signals">Signal after signal.</param>
    /// <param name="idleEnergy">Signals with no more energy are not correlated, and get empty codes.</param>
    public RowEnumerator Rows(ReadOnlySpan<float> signals, double idleEnergy) => new(this, signals, idleEnergy);

    public PreparedSignal Prepared(int row) => _prepared[row - _firstRow];

    public SignalCode EncodeOne(ReadOnlySpan<float> signal, SparseCoder coder)
    {
        Load(signal, 0, coder.IdleEnergy);
        return Encode(0, coder);
    }

    [MethodImpl(Simd.Hot)]
    public SignalCode Encode(int row, SparseCoder coder)
    {
        PreparedSignal signal = _prepared[row - _firstRow];
        int slot = _slots[row - _firstRow];
        if (signal.Observed == 0)
            return Undefined();
        if (slot < 0)
            return new SignalCode([], [], signal.Mean, signal.RawEnergy);

        bool masked = signal.Observed < _length;
        if (masked)
            _geometry.UseMask(_masks.AsSpan(slot * _length, _length), signal.Observed);
        else
            _geometry.UseWholeSignal();
        double scale = _scale = signal.Scale,
            errorScale = masked ? scale * scale * signal.Observed / _length : scale * scale;
        _goal = new CodingGoal(
            coder.Kind,
            Math.Min(coder.MaximumAtoms, _capacity),
            (float)(coder.MaximumSquaredError * errorScale),
            (float)(coder.Penalty * (coder.IsOmp ? scale * scale : scale)),
            1e-10f * signal.Energy,
            coder.NonNegative
        );
        float* values = _coefficients.Pointer,
            inverseNorms = _tables.InverseNorms.Pointer;
        int[] atoms = _atoms;
        int found = _solvers.Solve(
            _correlations.Pointer + slot * _tables.PaddedCount,
            signal.Energy,
            _goal,
            atoms,
            values,
            out float error
        );

        double unscale = 1 / scale;
        float mean = signal.Mean;
        if (masked && _preprocessing.Centered)
        {
            for (int i = 0; i < found; i++)
                mean -= (float)(values[i] * _geometry.MaskedMeans[atoms[i]] * unscale);
        }

        for (int i = 0; i < found; i++)
            values[i] = (float)(values[i] * unscale * inverseNorms[atoms[i]]);
        return new SignalCode(
            atoms.AsSpan(0, found),
            _coefficients.Span[..found],
            mean,
            Math.Max(error, 0) * unscale * unscale
        );
    }

    /// <summary>See <see cref="Solvers.CostWithout"/>. It refers to the last code, unsorted, and is in raw squared units.</summary>
    public double CostWithout(int position, out ReadOnlySpan<int> mendedAtoms) =>
        _solvers.CostWithout(position, _goal, out mendedAtoms) / (_scale * _scale);

    public void Reconstruct(SignalCode code, Span<float> destination)
    {
        if (_preprocessing.Offset.Length > 0)
            TensorPrimitives.Add(_preprocessing.Offset, code.Mean, destination);
        else
            destination.Fill(code.Mean);
        _dictionary.AddAtoms(code.Atoms, code.Values, destination);
    }

    [MethodImpl(Simd.Hot)]
    private void Load(ReadOnlySpan<float> signals, int firstRow, double idleEnergy)
    {
        _firstRow = firstRow;
        int slots = 0,
            length = _length;
        Span<float> packed = _signals.Span;
        for (int row = 0; row * length < signals.Length; row++)
        {
            ReadOnlySpan<float> raw = signals.Slice(row * length, length);
            PreparedSignal signal = _prepared[row] = PreparedSignal.Prepare(
                raw,
                _preprocessing,
                packed.Slice(slots * length, length)
            );
            bool masked = signal.Observed < length;
            for (int i = 0; masked && i < length; i++)
                _masks[slots * length + i] = float.IsNaN(raw[i]) ? 0 : 1;
            _slots[row] = signal.RawEnergy > (masked ? 0 : idleEnergy) ? slots++ : -1;
        }

        if (slots > 0)
            _tables.Atoms.Correlate(packed[..(slots * length)], _correlations.Span, _backward = !_backward);
    }

    private SignalCode Undefined()
    {
        for (int i = 0; i < _atoms.Length; i++)
            (_atoms[i], _coefficients.Span[i]) = (i, float.NaN);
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
            if (++Current < _loaded)
                return true;
            if (Current == _rows)
                return false;
            _loaded = Math.Min(_rows, Current + encoder._batchRows);
            encoder.Load(_signals[(Current * encoder._length)..(_loaded * encoder._length)], Current, idleEnergy);
            return true;
        }
    }
}
