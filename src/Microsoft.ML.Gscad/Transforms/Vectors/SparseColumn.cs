using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Rows;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads a vector column by its non-zeros, however it stores them.</summary>
internal sealed class SparseColumn(IDataView data, ColumnNames names, int length, IHostEnvironment host)
{
    public IEnumerable<int> NonZeroCounts() =>
        Vectors().Select(vector => vector.GetValues().Length - vector.GetValues().Count(0f));

    public IEnumerable<SparseRow> Rows(bool keepsMissing = false) =>
        Vectors().Select(vector => SparseRow.Of(vector.GetIndices(), vector.GetValues(), keepsMissing));

    /// <summary>Each vector is valid until the next.</summary>
    private IEnumerable<VBuffer<float>> Vectors()
    {
        DataViewSchema.Column column = names.FindInput(data.Schema);
        using DataViewRowCursor cursor = data.GetRowCursor([column]);
        ValueGetter<VBuffer<float>> getValue = cursor.GetGetter<VBuffer<float>>(column);
        VBuffer<float> value = default;
        while (cursor.MoveNext())
        {
            host.CheckAlive();
            getValue(ref value);
            VectorColumns.RequireLength(ref value, length, names);
            yield return value;
        }
    }
}
