using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Checks the feature, label and weight columns of a supervised fit.</summary>
/// <param name="Features">The feature column, and the column that the fit adds.</param>
/// <param name="Label">The label column's name.</param>
/// <param name="Weight">The weight column's name, if there is one.</param>
/// <param name="RequiredKind">Null takes whichever kind the label's type implies.</param>
internal sealed record LabelledColumns(ColumnNames Features, string Label, string? Weight, LabelKind? RequiredKind)
{
    private const int MostClasses = 4096;

    /// <summary>The group column's name, if there is one.</summary>
    public string? Group { get; init; }

    /// <summary>Returns the label column.</summary>
    public SchemaShape.Column Check(SchemaShape schema)
    {
        VectorColumns.Check(Features, schema);
        SchemaShape.Column label = Named(Label).FindInput(schema);
        _ = KindOf(label);
        if (Group is not null)
            GroupColumn.Check(Named(Group), schema);
        if (Weight is null)
            return label;

        SchemaShape.Column weight = Named(Weight).FindInput(schema);
        if (weight.Kind != SchemaShape.Column.VectorKind.Scalar || weight.ItemType != NumberDataViewType.Single)
            throw Named(Weight)
                .Mismatch(
                    $"holds {weight.GetTypeString()}, but a weight must be one Single a row. Convert it with Transforms.Conversion.ConvertType."
                );
        return label;
    }

    public (LabelKind Kind, int Length, int ClassCount) Check(DataViewSchema schema)
    {
        LabelKind kind = KindOf(Check(SchemaShape.Create(schema)));
        ulong classCount = (schema[Label].Type as KeyDataViewType)?.Count ?? 0;
        if (classCount > MostClasses)
            throw Named(Label)
                .Mismatch(
                    $"has {classCount} classes, past the limit of {MostClasses}. If the label is a quantity, use the regression trainer."
                );
        return (kind, VectorColumns.Check(Features, schema, longest: int.MaxValue), (int)classCount);
    }

    private static ColumnNames Named(string column) => new(column, column);

    private LabelKind KindOf(SchemaShape.Column label)
    {
        LabelKind? kind =
            label.Kind != SchemaShape.Column.VectorKind.Scalar ? null
            : label.IsKey ? LabelKind.Multiclass
            : label.ItemType is BooleanDataViewType ? LabelKind.Binary
            : label.ItemType == NumberDataViewType.Single ? LabelKind.Value
            : null;
        if (kind is LabelKind found && found == (RequiredKind ?? found))
            return found;

        const string ToKey = "Transforms.Conversion.MapValueToKey";
        const string Convert = "Transforms.Conversion.ConvertType";
        string need = RequiredKind switch
        {
            LabelKind.Value =>
                $"regression needs a label of Single. Convert a number with {Convert}, or use a classification trainer for classes.",
            LabelKind.Binary =>
                $"binary classification needs a Boolean label. Convert 0 and 1 with {Convert}, or two names with Transforms.Conversion.MapValue.",
            LabelKind.Multiclass => $"multiclass classification needs a key as its label. Convert it with {ToKey}.",
            _ =>
                $"a label must be a Boolean, a key or a Single. Convert classes with {ToKey}, and a quantity with {Convert}.",
        };
        throw Named(Label).Mismatch($"holds {label.GetTypeString()}, but {need}");
    }
}
