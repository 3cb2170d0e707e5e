using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Coding;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Checks, reads and describes columns of fixed-size float vectors.</summary>
internal static class VectorColumns
{
    public static void Check(ColumnNames names, SchemaShape inputSchema)
    {
        SchemaShape.Column column = names.FindInput(inputSchema);
        if (column.Kind == SchemaShape.Column.VectorKind.Scalar)
            throw NotAVector(names, column.ItemType);
        CheckVector(names, column.ItemType, isFixedSize: column.Kind != SchemaShape.Column.VectorKind.VariableVector);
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
            throw NotAVector(names, type);

        CheckVector(names, vector.ItemType, isFixedSize: vector.IsKnownSize);
        if (expectedLength is not null && vector.Size != expectedLength)
            throw names.Mismatch(
                $"has vectors of length {vector.Size}, but this transform takes length {expectedLength}."
            );
        if (vector.Size > longest)
            throw names.Mismatch(
                $"has vectors of length {vector.Size}, past the limit of {longest}. Cut them into patches or windows, or for text lower MaximumNgramsCount."
            );
        return vector.Size;
    }

    public static void CopyDense(in VBuffer<float> value, Span<float> destination, ColumnNames names)
    {
        if (value.Length == destination.Length)
            value.CopyTo(destination);
        else if (value.Length == 0)
            destination.Fill(float.NaN); // A null array: the whole row is missing.
        else
            throw WrongLength(names, value.Length, destination.Length);
    }

    /// <summary>Like <see cref="CopyDense"/>, but a sparse row stays sparse.</summary>
    public static void RequireLength(ref VBuffer<float> value, int length, ColumnNames names)
    {
        if (value.Length == length)
            return;
        if (value.Length > 0)
            throw WrongLength(names, value.Length, length);
        value = new VBuffer<float>(length, [.. Enumerable.Repeat(float.NaN, length)]);
    }

    /// <summary>The schema with the given columns added, or in place of those of the same names.</summary>
    public static SchemaShape With(this SchemaShape schema, params SchemaShape.Column[] added)
    {
        IEnumerable<SchemaShape.Column> kept = schema.Where(column => added.All(other => other.Name != column.Name));
        return new SchemaShape(kept.Concat(added));
    }

    public static SchemaShape.Column ScalarShape(string name, DataViewType? type = null) =>
        new(name, SchemaShape.Column.VectorKind.Scalar, type ?? NumberDataViewType.Single, isKey: false);

    public static SchemaShape.Column NamedSlotsShape(string name)
    {
        const SchemaShape.Column.VectorKind Vector = SchemaShape.Column.VectorKind.Vector;
        var slotNames = new SchemaShape.Column(
            AnnotationUtils.Kinds.SlotNames,
            Vector,
            TextDataViewType.Instance,
            isKey: false
        );
        var annotations = new SchemaShape([slotNames]);
        return new SchemaShape.Column(name, Vector, NumberDataViewType.Single, isKey: false, annotations);
    }

    public static DataViewSchema.DetachedColumn NamedSlots(
        string name,
        VectorDataViewType type,
        Func<IEnumerable<string>> slotNames
    )
    {
        ValueGetter<VBuffer<ReadOnlyMemory<char>>> getNames = (ref destination) =>
        {
            ReadOnlyMemory<char>[] names = [.. slotNames().Select(slot => slot.AsMemory())];
            destination = new VBuffer<ReadOnlyMemory<char>>(type.Size, names);
        };
        var namesType = new VectorDataViewType(TextDataViewType.Instance, type.Dimensions);
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(AnnotationUtils.Kinds.SlotNames, namesType, getNames);
        return new DataViewSchema.DetachedColumn(name, type, annotations.ToAnnotations());
    }

    private static InvalidOperationException WrongLength(ColumnNames names, int length, int declaredLength) =>
        new($"A row of column '{names.Input}' has {length} values, but the column is declared with {declaredLength}.");

    private static ArgumentOutOfRangeException NotAVector(ColumnNames names, DataViewType type)
    {
        string advice = type switch
        {
            NumberDataViewType =>
                "For a table, join its columns with Transforms.Concatenate, or declare a float[] with [VectorType(n)]. For a series with one sample a row, cut it with Data.ExtractWindows.",
            TextDataViewType or KeyDataViewType => ConversionAdvice(type),
            PrimitiveDataViewType => $"{ConversionAdvice(type)} Then join the columns with Transforms.Concatenate.",
            _ => "Declare a float[] with [VectorType(n)]; for images, use ExtractPatches or ExtractPixels first.",
        };
        return names.Mismatch($"holds one {type} a row, but a vector of Single is needed. {advice}");
    }

    private static string ConversionAdvice(DataViewType itemType) =>
        itemType switch
        {
            TextDataViewType =>
                "Encode categories with Transforms.Categorical.OneHotEncoding, and free text with Transforms.Text.FeaturizeText. Load numbers as DataKind.Single.",
            KeyDataViewType => "Encode its categories with Transforms.Conversion.MapKeyToVector.",
            _ => "Convert it with Transforms.Conversion.ConvertType.",
        };

    private static void CheckVector(ColumnNames names, DataViewType itemType, bool isFixedSize)
    {
        if (itemType != NumberDataViewType.Single)
            throw names.Mismatch(
                $"is a vector of {itemType}, but a vector of Single is needed. {ConversionAdvice(itemType)}"
            );
        if (!isFixedSize)
            throw names.Mismatch(
                "is a vector of variable size, but a fixed size is needed. Mark the property with [VectorType(n)]."
            );
    }
}
