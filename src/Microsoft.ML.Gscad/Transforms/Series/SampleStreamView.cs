using Microsoft.ML.Data;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>
/// Adds columns whose values depend on other rows too. It reads ahead, and holds the other columns until their rows' results are ready.
/// </summary>
/// <param name="source">The rows.</param>
/// <param name="step">The name of the transformer, for errors.</param>
/// <param name="added">The columns that it adds.</param>
/// <param name="stream">How it computes them.</param>
internal sealed class SampleStreamView(
    IDataView source,
    string step,
    DataViewSchema.DetachedColumn[] added,
    SampleStream stream
) : SequentialView, ITransformCanSaveOnnx
{
    private readonly DataViewSchema.Column[] _inputs = stream.Columns.Find(source.Schema);

    public IDataView Source => source;

    public override DataViewSchema Schema { get; } = OutputSchema(source.Schema, added);

    public static DataViewSchema OutputSchema(DataViewSchema input, DataViewSchema.DetachedColumn[] added)
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(input);
        schema.AddColumns(added);
        return schema.ToSchema();
    }

    public override long? GetRowCount() => source.GetRowCount();

    // Saying no would make ML.NET drop the step, and all before it, with only a log line.
    public bool CanSaveOnnx(OnnxContext ctx) => true;

    public void SaveAsOnnx(OnnxContext ctx) => throw ColumnMapper.NoOnnxGraph(step, added[0].Name);

    /// <summary>Only ML.NET's legacy pipelines save views.</summary>
    public void Save(ModelSaveContext ctx) =>
        throw new NotSupportedException($"Save the transformer that adds column '{added[0].Name}', with Model.Save.");

    protected override Pass Open(Func<int, bool> isActive)
    {
        int firstAdded = source.Schema.Count;
        DataViewSchema.Column[] carried = [.. source.Schema.Where(column => isActive(column.Index))];
        if (!Enumerable.Range(firstAdded, added.Length).Any(isActive))
        {
            DataViewRowCursor plain = source.GetRowCursor(carried);
            return new Pass(plain, RowsOf(plain), index => RowCursorUtils.GetGetterAsDelegate(plain, index));
        }

        DataViewRowCursor cursor = source.GetRowCursor([.. carried, .. _inputs]);
        int capacity = (int)Math.Clamp(source.GetRowCount() ?? long.MaxValue, 1, stream.LookAhead);
        Dictionary<int, HeldColumn> held = carried.ToDictionary(
            column => column.Index,
            column => HeldColumn.Of(cursor, column, capacity)
        );
        void Hold()
        {
            foreach (HeldColumn column in held.Values)
                column.Read((int)(cursor.Position % capacity));
        }

        (float[] current, int place) = ([], -1);
        IEnumerable<bool> Rows()
        {
            foreach (float[] results in stream.Run(cursor, Hold))
            {
                (current, place) = (results, (place + 1) % capacity);
                yield return true;
            }
        }

        return new Pass(cursor, Rows(), index =>
            index >= firstAdded ? stream.GetterOf(index - firstAdded, () => current) : held[index].Getter(() => place)
        );
    }

    private static IEnumerable<bool> RowsOf(DataViewRowCursor cursor)
    {
        while (cursor.MoveNext())
            yield return true;
    }
}
