using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The columns that a <see cref="SequentialView"/> passes on from its source. They come first in its schema.</summary>
internal sealed class CarriedColumns(IDataView source, Func<DataViewSchema.Column, bool> isCarried)
{
    public DataViewSchema.Column[] Columns { get; } =
    [.. source.Schema.Where(column => !column.IsHidden && isCarried(column))];

    public int Count => Columns.Length;

    public DataViewSchema Before(params DataViewSchema.DetachedColumn[] added)
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(Columns);
        schema.AddColumns(added);
        return schema.ToSchema();
    }

    /// <summary>A cursor over the source that reads the given columns, and the carried ones that are active.</summary>
    public DataViewRowCursor OpenSource(Func<int, bool> isActive, params IEnumerable<DataViewSchema.Column> inputs) =>
        source.GetRowCursor([.. inputs, .. Columns.Where((_, index) => isActive(index))]);

    /// <summary>The getters of a view whose source stays on the row that each of its own rows came from.</summary>
    public Func<int, Delegate> Getters(DataViewRow row, params Delegate[] added) =>
        index => index < Count ? RowCursorUtils.GetGetterAsDelegate(row, Columns[index].Index) : added[index - Count];

    /// <summary>Room for the values of each carried column; null for those that are not active.</summary>
    public HeldColumn?[] Hold(DataViewRow row, Func<int, bool> isActive, int capacity) =>
        [.. Columns.Select((column, index) => isActive(index) ? HeldColumn.Of(row, column, capacity) : null)];
}
