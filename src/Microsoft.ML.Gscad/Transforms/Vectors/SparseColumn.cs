using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Tables;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads a vector column by its non-zeros, however it stores them.</summary>
internal sealed class SparseColumn(IDataView data, ColumnNames names, int length, IHostEnvironment host)
{
    public bool IsSparse =>
        SparseFeatureLearner.IsWide(length)
        && SparseFeatureLearner.AreSparse(
            [.. Vectors().Take(SparseFeatureLearner.InspectedRows).Select(NonZeroCount)],
            length
        );

    public IEnumerable<SparseRow> Rows() =>
        Vectors().Select(vector => SparseRow.Of(vector.GetIndices(), vector.GetValues()));

    private static int NonZeroCount(VBuffer<float> vector) => vector.GetValues().Length - vector.GetValues().Count(0f);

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
