using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Codes a row's vector. Under a cursor that reads ahead, it correlates all the rows that are held at once.</summary>
internal sealed class CursorCoder
{
    /// <summary>From this many values on, a dictionary leaves the processor's nearest cache, and each row alone would fetch it anew.</summary>
    private const int FewestValuesToReadAhead = 1 << 14;

    private readonly DataViewRow _row;
    private readonly DataViewSchema.Column _input;
    private readonly ColumnNames _names;
    private readonly ValueGetter<VBuffer<float>> _getInput;
    private readonly ReadAheadCursor? _ahead;
    private readonly int _length;
    private readonly float[] _signals;
    private VBuffer<float> _value;
    private long? _loadedFrom;
    private int _place;
    private int _loadedRows = 1;

    public CursorCoder(DataViewRow row, DataViewSchema.Column input, CodingModel model, ColumnNames names)
    {
        _row = row;
        _input = input;
        _names = names;
        _getInput = row.GetGetter<VBuffer<float>>(input);
        _ahead = row as ReadAheadCursor;
        _length = model.Dictionary.SignalLength;
        int batchRows = _ahead is null ? 1 : SignalEncoder.BatchRowsFor(_length);
        _signals = new float[batchRows * _length];
        Coder = new RowCoder(model, batchRows);
    }

    public RowCoder Coder { get; }

    /// <summary>The row that was coded last.</summary>
    public ReadOnlySpan<float> Signal => _signals.AsSpan(_place * _length, _length);

    private ReadOnlySpan<float> Loaded => _signals.AsSpan(0, _loadedRows * _length);

    /// <summary>The view that this coder works best on.</summary>
    public static IDataView Feed(Runtime.IHostEnvironment environment, IDataView input, SparseDictionary dictionary) =>
        dictionary.Values.Length < FewestValuesToReadAhead
            ? input
            : new ReadAheadView(environment, input, SignalEncoder.BatchRowsFor(dictionary.SignalLength));

    [MethodImpl(Simd.Hot)]
    public SignalCode EncodeCurrent()
    {
        LoadCurrent();
        return Coder.Encode(_place, Signal);
    }

    public bool IsCurrentIncomplete()
    {
        LoadCurrent();
        return Coder.IsIncomplete(_place);
    }

    /// <summary>A row with missing values is denoised without its own code, which would take as long again.</summary>
    public bool TryDenoiseIncomplete(Span<float> destination)
    {
        LoadCurrent();
        return Coder.TryDenoiseIncomplete(_place, Signal, destination);
    }

    [MethodImpl(Simd.Hot)]
    private void LoadCurrent()
    {
        if (_ahead is null)
        {
            if (_loadedFrom == _row.Position)
                return;
            _getInput(ref _value);
            VectorColumns.CopyDense(_value, _signals, _names);
            Coder.Rows(_signals).MoveNext();
            _loadedFrom = _row.Position;
            return;
        }

        ReadOnlySpan<VBuffer<float>> held = _ahead.Held<VBuffer<float>>(_input);
        if (_loadedFrom != _ahead.Position - _ahead.Current)
            Load(held);
        _loadedFrom = _ahead.Position - _ahead.Current;
        _place = _ahead.Current;

        // A row of the wrong length is refused in its own turn.
        if (held[_place].Length != _length)
            VectorColumns.CopyDense(held[_place], _signals.AsSpan(_place * _length, _length), _names);
    }

    /// <summary>The current row, uncoded, in the caller's buffer.</summary>
    public ReadOnlySpan<float> ReadCurrent(Span<float> buffer)
    {
        _getInput(ref _value);
        VectorColumns.CopyDense(_value, buffer, _names);
        return buffer;
    }

    /// <summary>Of the row that was coded last.</summary>
    public void Denoise(SignalCode code, Span<float> destination) => Coder.Denoise(_place, Loaded, code, destination);

    private void Load(ReadOnlySpan<VBuffer<float>> held)
    {
        for (int row = 0; row < held.Length; row++)
            VectorColumns.CopyDense(
                held[row].Length == _length ? held[row] : default,
                _signals.AsSpan(row * _length, _length),
                _names
            );
        _loadedRows = held.Length;

        Coder.Rows(Loaded).MoveNext();
    }
}
