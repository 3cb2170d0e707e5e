using Microsoft.ML.Data;
using Microsoft.ML.Model.OnnxConverter;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Passes its source on unchanged, through cursors that read a batch of rows ahead, so that the next step can code them together.</summary>
/// <param name="environment">The host.</param>
/// <param name="source">The rows.</param>
/// <param name="batchRows">How many a cursor holds.</param>
internal sealed class ReadAheadView(IHostEnvironment environment, IDataView source, int batchRows)
    : ITransformCanSaveOnnx,
        ITransformTemplate
{
    public IDataView Source => source;

    public bool CanShuffle => source.CanShuffle;

    public DataViewSchema Schema => source.Schema;

    public long? GetRowCount() => source.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        ReadingAhead(source.GetRowCursor(columnsNeeded, rand));

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    )
    {
        // The next step would split a lone cursor among threads itself, and so hide ours.
        DataViewRowCursor[] cursors = source.GetRowCursorSet(columnsNeeded, n, rand);
        if (cursors.Length == 1 && n > 1 && ReadAheadCursor.CanHold(cursors[0]))
            cursors = DataViewUtils.CreateSplitCursors(environment, cursors[0], n);
        return Array.ConvertAll(cursors, ReadingAhead);
    }

    public IDataTransform ApplyToData(IHostEnvironment env, IDataView newSource) =>
        new ReadAheadView(env, newSource, batchRows);

    public bool CanSaveOnnx(OnnxContext ctx) => true;

    /// <summary>It changes no column, so a graph has nothing to add.</summary>
    public void SaveAsOnnx(OnnxContext ctx) { }

    /// <summary>Only ML.NET's legacy pipelines save views. They load this one as a step that does nothing.</summary>
    public void Save(ModelSaveContext ctx) =>
        NopTransform.CreateIfNeeded(environment, new EmptyDataView(environment, Schema)).Save(ctx);

    private DataViewRowCursor ReadingAhead(DataViewRowCursor cursor) =>
        ReadAheadCursor.CanHold(cursor) ? new ReadAheadCursor(cursor, batchRows) : cursor;
}
