using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The vector transformer's row mapper, which can also write itself as an ONNX graph.</summary>
internal static class VectorMapper
{
    public static ColumnMapper Create(
        ITransformer parent,
        DataViewSchema.Column input,
        VectorOutputs outputs,
        LearnedModel model
    )
    {
        DataViewSchema.DetachedColumn[] columns = outputs.Deliver(input, model.Dictionary.AtomCount);
        return new ColumnMapper(parent, [input], columns, row => CreateGetters(row, input, outputs, model))
        {
            Export = context => SoftThresholdExport.Write(context, model, outputs, columns),
        };
    }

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
