using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The shapes of the columns that ML.NET's scorers add.</summary>
internal static class PredictedColumns
{
    public static SchemaShape.Column Scalar(string name, DataViewType type, bool isNormalized = false) =>
        new(
            name,
            VectorKind.Scalar,
            type,
            isKey: false,
            new SchemaShape(AnnotationUtils.GetTrainerOutputAnnotation(isNormalized))
        );

    public static SchemaShape.Column ClassScores(SchemaShape.Column label) =>
        new(
            DefaultColumnNames.Score,
            VectorKind.Vector,
            NumberDataViewType.Single,
            isKey: false,
            new SchemaShape(AnnotationUtils.AnnotationsForMulticlassScoreColumn(label))
        );

    public static SchemaShape.Column Class(SchemaShape.Column label)
    {
        IEnumerable<SchemaShape.Column> keyValues = label.Annotations.Where(annotation =>
            annotation.Name == AnnotationUtils.Kinds.KeyValues
        );
        var annotations = new SchemaShape(keyValues.Concat(AnnotationUtils.GetTrainerOutputAnnotation()));
        return new(
            DefaultColumnNames.PredictedLabel,
            VectorKind.Scalar,
            NumberDataViewType.UInt32,
            isKey: true,
            annotations
        );
    }
}
