using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Checks, reads and describes columns of fixed-size float vectors.</summary>
internal static class VectorColumns
{
    public static void Check(ColumnNames names, SchemaShape inputSchema)
    {
        SchemaShape.Column column = names.FindInput(inputSchema);
        Check(names, column.Kind, column.ItemType);
    }

    /// <summary>Returns the vectors' length.</summary>
    public static int Check(
        ColumnNames names,
        DataViewSchema inputSchema,
        int? expectedLength = null,
        int longest = Limits.SignalLength
    )
    {
        DataViewType type = names.FindInput(inputSchema).Type;
        if (type is not VectorDataViewType vector)
        {
            Check(names, SchemaShape.Column.VectorKind.Scalar, type);
            return 0;
        }

        Check(
            names,
            vector.IsKnownSize ? SchemaShape.Column.VectorKind.Vector : SchemaShape.Column.VectorKind.VariableVector,
            vector.ItemType
        );
        if (vector.Size != (expectedLength ?? vector.Size))
            throw names.Mismatch(
                $"has vectors of length {vector.Size}, but this transform takes length {expectedLength}."
            );
        return vector.Size <= longest
            ? vector.Size
            : throw names.Mismatch(
                $"has vectors of length {vector.Size}, past the limit of {longest}. Cut them into patches or windows."
            );
    }

    public static void CopyDense(in VBuffer<float> value, Span<float> destination, ColumnNames names)
    {
        if (value.Length == destination.Length)
            value.CopyTo(destination);
        else if (value.Length == 0)
            destination.Fill(float.NaN); // A null array: the whole row is missing.
        else
            throw new InvalidOperationException(
                $"A row of column '{names.Input}' has {value.Length} values, but the column is declared with {destination.Length}."
            );
    }

    /// <summary>The schema with the given columns added, or in place of those of the same names.</summary>
    public static SchemaShape With(this SchemaShape schema, params SchemaShape.Column[] added) =>
        new(schema.Where(column => added.All(other => other.Name != column.Name)).Concat(added));

    public static SchemaShape.Column NamedSlotsShape(string name) =>
        new(
            name,
            SchemaShape.Column.VectorKind.Vector,
            NumberDataViewType.Single,
            isKey: false,
            new SchemaShape([
                new SchemaShape.Column(
                    AnnotationUtils.Kinds.SlotNames,
                    SchemaShape.Column.VectorKind.Vector,
                    TextDataViewType.Instance,
                    isKey: false
                ),
            ])
        );

    public static DataViewSchema.DetachedColumn NamedSlots(
        string name,
        VectorDataViewType type,
        Func<IEnumerable<string>> slotNames
    )
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            AnnotationUtils.Kinds.SlotNames,
            new VectorDataViewType(TextDataViewType.Instance, type.Dimensions),
            (ref VBuffer<ReadOnlyMemory<char>> names) =>
                names = new VBuffer<ReadOnlyMemory<char>>(type.Size, [.. slotNames().Select(slot => slot.AsMemory())])
        );
        return new DataViewSchema.DetachedColumn(name, type, annotations.ToAnnotations());
    }

    private static void Check(ColumnNames names, SchemaShape.Column.VectorKind kind, DataViewType itemType)
    {
        if (kind == SchemaShape.Column.VectorKind.Scalar)
        {
            throw names.Mismatch(
                $"holds one {itemType} a row, but a vector of Single is needed. "
                    + (
                        itemType is NumberDataViewType
                            ? "Join columns with Concatenate, or declare a float[] with [VectorType(n)]."
                            : "Declare a float[] with [VectorType(n)]; for images, use ExtractPatches or ExtractPixels first."
                    )
            );
        }

        if (itemType != NumberDataViewType.Single)
            throw names.Mismatch(
                $"is a vector of {itemType}, but a vector of Single is needed. Convert it with Transforms.Conversion.ConvertType."
            );
        if (kind == SchemaShape.Column.VectorKind.VariableVector)
            throw names.Mismatch(
                "is a vector of variable size, but a fixed size is needed. Mark the property with [VectorType(n)]."
            );
    }
}
