using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The vector transformer's row mapper, which can also write itself as an ONNX graph.</summary>
internal sealed class VectorMapper(
    ITransformer parent,
    DataViewSchema.Column input,
    VectorOutputs outputs,
    LearnedModel model
)
    : ColumnMapper(parent, [input], outputs.Deliver(input, model.Dictionary.AtomCount), row =>
        CreateGetters(row, input, outputs, model)
    )
{
    protected override void WriteGraph(OnnxContext context) =>
        SoftThresholdExport.Write(context, model, outputs, GetOutputColumns());

    private static Delegate[] CreateGetters(
        DataViewRow row,
        DataViewSchema.Column input,
        VectorOutputs outputs,
        LearnedModel model
    )
    {
        var getter = new VectorGetter(row, input, model, outputs.Names);
        ValueGetter<VBuffer<float>> main = outputs.Output switch
        {
            GscadOutput.SparseCodes => getter.GetCodes,
            GscadOutput.SplitCodes => getter.GetSplitCodes,
            GscadOutput.Denoised => getter.GetDenoised,
            GscadOutput.Filled => getter.GetFilled,
            GscadOutput.Features when model is RowFeatureModel { KeepsRowsSparse: true } => new SparseFeatureGetter(
                row,
                input,
                model,
                getter.GetFeatures
            ).Get,
            GscadOutput.Features => getter.GetFeatures,
            _ => getter.GetReconstruction,
        };
        return outputs.ErrorColumnName is null ? [main] : [main, new ValueGetter<float>(getter.GetError)];
    }
}
