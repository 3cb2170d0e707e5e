using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Imaging;

namespace Microsoft.ML.Gscad.ImageAnalytics;

/// <summary>The column that an inner pipeline is given, and the one that is read from it.</summary>
internal static class PatchSchema
{
    public const string ColumnName = "Patch";

    private const string ScoreName = "Score";

    public static DataViewSchema Of(PatchShape shape, DataViewSchema.Annotations annotations)
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(ColumnName, new VectorDataViewType(NumberDataViewType.Single, shape.Length), annotations);
        return schema.ToSchema();
    }

    /// <summary>Checks an inner pipeline before any row is read, and returns whether it gives one number for each patch.</summary>
    public static bool GivesNumbers(IEstimator<ITransformer> inner, string? resultName)
    {
        var patch = new SchemaShape.Column(
            ColumnName,
            SchemaShape.Column.VectorKind.Vector,
            NumberDataViewType.Single,
            isKey: false
        );
        SchemaShape outputs = Explaining(() => inner.GetOutputSchema(new SchemaShape([patch])));
        SchemaShape.Column[] usable =
        [
            .. outputs.Where(column =>
                (resultName ?? column.Name) == column.Name
                && column.ItemType == NumberDataViewType.Single
                && column.Kind != SchemaShape.Column.VectorKind.VariableVector
            ),
        ];
        return usable.Length > 0
            ? usable.Any(column => column.Kind == SchemaShape.Column.VectorKind.Scalar)
            : throw NoResult(resultName, outputs.Select(column => column.Name));
    }

    public static DataViewSchema.Column FindResult(DataViewSchema outputs, string? resultName)
    {
        DataViewSchema.Column[] visible = [.. outputs.Where(column => !column.IsHidden)];

        // The first column is the input, which is the result only of a pipeline that writes nothing.
        DataViewSchema.Column[] usable = Array.FindAll(visible, column =>
            (resultName is null ? column.Index > 0 || outputs.Count == 1 : column.Name == resultName)
            && column.Type.GetItemType() == NumberDataViewType.Single
            && column.Type.GetValueCount() > 0
        );
        return usable.Length > 0
            ? usable
                .OrderBy(column => column.Type is not VectorDataViewType)
                .ThenBy(column => column.Name == ScoreName)
                .Last()
            : throw NoResult(resultName, visible.Select(column => column.Name));
    }

    /// <summary>Adds to a schema error of the inner pipeline what that pipeline was given.</summary>
    public static TResult Explaining<TResult>(Func<TResult> use, PatchShape? shape = null)
    {
        try
        {
            return use();
        }
        catch (ArgumentOutOfRangeException mismatch) when (mismatch.ParamName?.Contains("chema") ?? false)
        {
            string values = shape is null
                ? "a vector of Single"
                : $"{shape.ChannelCount} × {shape.Height} × {shape.Width} values, as the options Color and PatchSize decide";
            throw new ArgumentOutOfRangeException(
                $"The inner pipeline gets only the column '{ColumnName}', which holds {values}. {mismatch.Message}",
                mismatch
            );
        }
    }

    public static ArgumentOutOfRangeException Mismatch(string problem, string parameterName = "inputSchema") =>
        new(parameterName, $"The inner pipeline {problem}");

    private static ArgumentOutOfRangeException NoResult(string? resultName, IEnumerable<string> columns) =>
        Mismatch(
            $"must write a Single, or a fixed-size vector of Single, to column '{resultName ?? ColumnName}'{(resultName is null ? " or to a new one" : "")}. "
                + $"Its columns are: {string.Join(", ", columns.Select(name => $"'{name}'"))}."
        );
}
