using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>A view whose rows are made one after another from its source's rows, and so can be neither shuffled nor split among cursors.</summary>
internal abstract class SequentialView : IDataView
{
    public abstract DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public virtual long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        HashSet<int> active = [.. columnsNeeded?.Select(column => column.Index) ?? []];
        return new Cursor(Schema, active, Open(active.Contains));
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column>? columnsNeeded,
        int n,
        Random? rand = null
    ) => [GetRowCursor(columnsNeeded)];

    /// <summary>Starts one pass over the rows.</summary>
    /// <param name="isActive">Whether the column with this index will be read.</param>
    protected abstract Pass Open(Func<int, bool> isActive);

    /// <param name="Source">The cursor that the pass reads. It is disposed with the pass.</param>
    /// <param name="Rows">Yields once for each row, when that row's values are ready.</param>
    /// <param name="GetterOf">The getter of an active column, by its index.</param>
    protected sealed record Pass(DataViewRow Source, IEnumerable<bool> Rows, Func<int, Delegate> GetterOf);

    private sealed class Cursor(DataViewSchema schema, HashSet<int> active, Pass pass) : DataViewRowCursor
    {
        private readonly IEnumerator<bool> _rows = pass.Rows.GetEnumerator();
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => active.Contains(column.Index);

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref id) => id = new DataViewRowId((ulong)_position, 0);

        public override bool MoveNext()
        {
            _position = _rows.MoveNext() ? _position + 1 : -1;
            return _position >= 0;
        }

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!IsColumnActive(column))
                throw new InvalidOperationException(
                    $"Column '{column.Name}' was not asked for when the cursor was opened."
                );

            return pass.GetterOf(column.Index) as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue)}."
                );
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                _rows.Dispose();
                pass.Source.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
