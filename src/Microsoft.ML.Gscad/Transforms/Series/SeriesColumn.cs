using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Checks and reads a column in which each row is one series: a float vector of any size.</summary>
internal sealed class SeriesColumn(DataViewRow row, ColumnNames names)
{
    private readonly ValueGetter<VBuffer<float>> _get = row.GetGetter<VBuffer<float>>(names.FindInput(row.Schema));
    private VBuffer<float> _value;
    private float[] _dense = [];

    public static SchemaShape.Column Check(ColumnNames names, SchemaShape inputSchema)
    {
        SchemaShape.Column column = names.FindInput(inputSchema);
        Check(names, column.ItemType, isVector: column.Kind != SchemaShape.Column.VectorKind.Scalar);
        return column;
    }

    public static DataViewSchema.Column Check(ColumnNames names, DataViewSchema inputSchema)
    {
        DataViewSchema.Column column = names.FindInput(inputSchema);
        Check(names, column.Type.GetItemType(), isVector: column.Type is VectorDataViewType);
        return column;
    }

    public static void CheckSamples(ColumnNames names, DataViewType itemType)
    {
        if (itemType != NumberDataViewType.Single)
            throw names.Mismatch(
                $"holds {itemType}, but samples of Single are needed. Convert it with Transforms.Conversion.ConvertType."
            );
    }

    /// <summary>The values of a column with one sample a row. Each one moves the cursor.</summary>
    public static IEnumerable<float> Samples(DataViewRowCursor cursor, ColumnNames names)
    {
        ValueGetter<float> getSample = cursor.GetGetter<float>(names.FindInput(cursor.Schema));
        float sample = 0;
        while (cursor.MoveNext())
        {
            getSample(ref sample);
            yield return sample;
        }
    }

    /// <summary>The row's series, valid until the next call. The caller may overwrite it.</summary>
    public Memory<float> Read()
    {
        _get(ref _value);
        if (_dense.Length < _value.Length)
            _dense = new float[_value.Length];
        _value.CopyTo(_dense);
        return _dense.AsMemory(0, _value.Length);
    }

    private static void Check(ColumnNames names, DataViewType itemType, bool isVector)
    {
        CheckSamples(names, itemType);
        if (!isVector)
            throw names.Mismatch(
                "holds one sample a row, but a vector with one series a row is needed. Put each series in a float[], or cut the column into windows with Data.ExtractWindows."
            );
    }
}
