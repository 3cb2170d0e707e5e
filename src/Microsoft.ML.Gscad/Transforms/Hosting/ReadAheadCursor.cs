using System.Runtime.ExceptionServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A cursor that holds the values of the next few rows. An error in reading one is thrown when that row's turn comes.</summary>
internal sealed class ReadAheadCursor : DataViewRowCursor
{
    private readonly DataViewRowCursor _source;
    private readonly HeldColumn?[] _columns;
    private readonly HeldColumn<DataViewRowId> _ids;
    private readonly long[] _batches;
    private ExceptionDispatchInfo? _failure;
    private bool _sourceEnded;
    private long _position = -1;

    public ReadAheadCursor(DataViewRowCursor source, int batchRows)
    {
        _source = source;
        _batches = new long[batchRows];
        _ids = new HeldColumn<DataViewRowId>(source.GetIdGetter(), batchRows);
        HeldColumn? Hold(DataViewSchema.Column column) =>
            source.IsColumnActive(column) ? HeldColumn.Of(source, column, batchRows) : null;
        _columns = [.. source.Schema.Select(Hold)];
    }

    /// <summary>The rows that are held. They are the same rows for as long as <see cref="Position"/> less <see cref="Current"/> is.</summary>
    public int Count { get; private set; }

    /// <summary>The cursor's place among them.</summary>
    public int Current { get; private set; }

    public override long Position => _position;

    public override long Batch => _batches[Current];

    public override DataViewSchema Schema => _source.Schema;

    /// <summary>Values of other types, such as images, may be disposed or reused by whoever gave them.</summary>
    public static bool CanHold(DataViewRowCursor source) =>
        source
            .Schema.Where(source.IsColumnActive)
            .All(column =>
                column.Type.GetItemType().IsStandardScalar() || column.Type.GetItemType() is KeyDataViewType
            );

    /// <summary>A column's values in the rows that are held.</summary>
    public ReadOnlySpan<TValue> Held<TValue>(DataViewSchema.Column column) =>
        ColumnOf<TValue>(column).Values.AsSpan(0, Count);

    public override bool IsColumnActive(DataViewSchema.Column column) => _columns[column.Index] is not null;

    public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = _ids.Values[Current];

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
        (ValueGetter<TValue>)ColumnOf<TValue>(column).Getter(() => Current);

    public override bool MoveNext()
    {
        Current++;
        if (Current >= Count)
            Refill();
        if (Count == 0)
            _failure?.Throw();
        _position = Count > 0 ? _position + 1 : -1;
        return Count > 0;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            _source.Dispose();
        base.Dispose(disposing);
    }

    private HeldColumn<TValue> ColumnOf<TValue>(DataViewSchema.Column column) =>
        _columns[column.Index] as HeldColumn<TValue>
        ?? throw new InvalidOperationException(
            $"Column '{column.Name}' was not asked for when the cursor was opened, or does not hold {typeof(TValue)}."
        );

    private void Refill()
    {
        Count = 0;
        Current = 0;
        try
        {
            while (Count < _batches.Length && !_sourceEnded)
            {
                _sourceEnded = !_source.MoveNext();
                if (!_sourceEnded)
                    HoldRow();
            }
        }
        catch (Exception failure)
        {
            _failure = ExceptionDispatchInfo.Capture(failure);
            _sourceEnded = true;
        }
    }

    private void HoldRow()
    {
        _batches[Count] = _source.Batch;
        _ids.Read(Count);
        foreach (HeldColumn? column in _columns)
            column?.Read(Count);
        Count++;
    }
}
