using Microsoft.ML.Data;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The row mapper of a transformer of series, which has no ONNX graph.</summary>
internal sealed class SeriesMapper(
    ITransformer parent,
    DataViewSchema.Column[] inputs,
    DataViewSchema.DetachedColumn output,
    Func<DataViewRow, ValueGetter<VBuffer<float>>> createGetter
) : ColumnMapper(parent, inputs, [output], row => [createGetter(row)]), ISaveAsOnnx
{
    // Saying no would make ML.NET drop the step with a log line.
    public bool CanSaveOnnx(OnnxContext ctx) => true;

    public void SaveAsOnnx(OnnxContext ctx) =>
        throw new NotSupportedException(
            $"The GSCAD series step for column '{GetOutputColumns()[0].Name}' does not export to ONNX."
        );
}
