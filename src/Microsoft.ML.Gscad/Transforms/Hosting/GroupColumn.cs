using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Reads a column whose values only say which rows belong together.</summary>
internal static class GroupColumn
{
    public static void Check(ColumnNames names, SchemaShape schema)
    {
        SchemaShape.Column column = names.FindInput(schema);
        if (column.Kind != SchemaShape.Column.VectorKind.Scalar || column.ItemType is not PrimitiveDataViewType)
            throw names.Mismatch(
                $"holds {column.GetTypeString()}, but a group must be one text, key, number or date a row."
            );
    }

    /// <summary>The function gives a hash of the row's current value, which is the same in every process.</summary>
    public static Func<ulong> CreateReader(DataViewRow row, DataViewSchema.Column column)
    {
        if (column.Type is TextDataViewType)
        {
            ValueGetter<ReadOnlyMemory<char>> getText = row.GetGetter<ReadOnlyMemory<char>>(column);
            ReadOnlyMemory<char> text = default;
            return () =>
            {
                getText(ref text);
                return Hash(text.Span);
            };
        }

        Func<DataViewRow, DataViewSchema.Column, Func<ulong>> ofValues = OfValues<int>;
        return (Func<ulong>)
            ofValues
                .Method.GetGenericMethodDefinition()
                .MakeGenericMethod(column.Type.RawType)
                .Invoke(null, [row, column])!;
    }

    private static Func<ulong> OfValues<TValue>(DataViewRow row, DataViewSchema.Column column)
        where TValue : struct
    {
        ValueGetter<TValue> getValue = row.GetGetter<TValue>(column);
        return () =>
        {
            TValue value = default;
            getValue(ref value);
            return value is DateTimeOffset time ? (ulong)time.UtcTicks : Hash(new ReadOnlySpan<TValue>(in value));
        };
    }

    private static ulong Hash<TValue>(ReadOnlySpan<TValue> values)
        where TValue : struct => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(values));
}
