using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>One row for each piece that is cut from a column, beside the other columns of the row it came from. Nothing is cut ahead.</summary>
internal abstract class PieceDataView : IDataView
{
    private readonly IDataView _source;
    private readonly DataViewSchema.Column _input;
    private readonly DataViewSchema.Column[] _carried;
    private readonly int _length;

    /// <param name="source">The rows to cut.</param>
    /// <param name="names">The column to cut, and that of the pieces.</param>
    /// <param name="length">The values in a piece.</param>
    /// <param name="carries">Whether a source column is passed on.</param>
    /// <param name="startName">A column for where each piece starts; null adds none.</param>
    protected PieceDataView(
        IDataView source,
        ColumnNames names,
        int length,
        Func<DataViewSchema.Column, bool> carries,
        string? startName = null
    )
    {
        _source = source;
        _input = names.FindInput(source.Schema);
        _length = length;
        _carried =
        [
            .. source.Schema.Where(column =>
                !column.IsHidden && column.Name != names.Output && column.Name != startName && carries(column)
            ),
        ];

        var schema = new DataViewSchema.Builder();
        schema.AddColumns(_carried);
        schema.AddColumn(names.Output, new VectorDataViewType(NumberDataViewType.Single, length));
        if (startName is not null)
            schema.AddColumn(startName, NumberDataViewType.Int64);
        Schema = schema.ToSchema();
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        HashSet<int> active = [.. columnsNeeded?.Select(column => column.Index) ?? []];
        return new Cursor(this, active);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column>? columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];

    /// <summary>Moves the cursor, and leaves it on the row of each piece that it yields.</summary>
    protected abstract IEnumerable<Piece> Cut(DataViewRowCursor source);

    /// <summary>Valid until the next one is cut.</summary>
    protected readonly record struct Piece(PieceCopier CopyTo, long Start = 0);

    protected delegate void PieceCopier(Span<float> destination);

    private sealed class Cursor : DataViewRowCursor
    {
        private readonly PieceDataView _view;
        private readonly HashSet<int> _active;
        private readonly DataViewRowCursor _source;
        private readonly IEnumerator<Piece> _pieces;
        private long _position = -1;

        public Cursor(PieceDataView view, HashSet<int> active)
        {
            _view = view;
            _active = active;
            IEnumerable<DataViewSchema.Column> activeCarried = view._carried.Where(
                (_, index) => active.Contains(index)
            );
            _source = view._source.GetRowCursor([view._input, .. activeCarried]);
            _pieces = view.Cut(_source).GetEnumerator();
        }

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => _view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => _active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref id) => id = new DataViewRowId((ulong)_position, 0);

        public override bool MoveNext()
        {
            _position = _pieces.MoveNext() ? _position + 1 : -1;
            return _position >= 0;
        }

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!IsColumnActive(column))
                throw new InvalidOperationException(
                    $"Column '{column.Name}' was not asked for when the cursor was opened."
                );
            if (column.Index < _view._carried.Length)
                return _source.GetGetter<TValue>(_view._carried[column.Index]);

            ValueGetter<VBuffer<float>> getValues = GetValues;
            ValueGetter<long> getStart = (ref start) => start = _pieces.Current.Start;
            (Delegate found, string type) =
                column.Index == _view._carried.Length ? ((Delegate)getValues, "VBuffer<float>") : (getStart, "long");
            return found as ValueGetter<TValue>
                ?? throw new InvalidOperationException($"Column '{column.Name}' holds {type}, not {typeof(TValue)}.");
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                _pieces.Dispose();
                _source.Dispose();
            }

            base.Dispose(disposing);
        }

        private void GetValues(ref VBuffer<float> destination)
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref destination, _view._length);
            _pieces.Current.CopyTo(editor.Values);
            destination = editor.Commit();
        }
    }
}
