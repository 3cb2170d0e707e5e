using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads a vector column as blocks of dense signals, through one reused buffer.</summary>
internal static class CursorBlocks
{
    /// <summary>Each enumeration opens a new cursor.</summary>
    public static IEnumerable<ReadOnlyMemory<float>> Read(
        IDataView data,
        ColumnNames names,
        int signalLength,
        IHostEnvironment? host = null
    )
    {
        DataViewSchema.Column column = names.FindInput(data.Schema);
        using DataViewRowCursor cursor = data.GetRowCursor([column]);
        ValueGetter<VBuffer<float>> getValue = cursor.GetGetter<VBuffer<float>>(column);
        long blockRows = Math.Clamp(
            data.GetRowCount() ?? long.MaxValue,
            1,
            StatisticsCollector.RowsPerStep(signalLength)
        );
        float[] block = new float[blockRows * signalLength];
        VBuffer<float> value = default;
        int filled = 0;
        while (cursor.MoveNext())
        {
            getValue(ref value);
            VectorColumns.CopyDense(value, block.AsSpan(filled, signalLength), names);
            filled += signalLength;
            if (filled == block.Length)
            {
                host?.CheckAlive();
                yield return block;
                filled = 0;
            }
        }

        yield return block.AsMemory(0, filled);
    }
}
