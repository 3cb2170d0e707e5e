using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>The vector transformer's mapper, which can also write the soft-threshold coder as an ONNX graph.</summary>
internal sealed class OnnxMapper(
    ITransformer parent,
    DataViewSchema.Column input,
    VectorOutputs outputs,
    LearnedModel model,
    Func<DataViewRow, int, Delegate> createGetter
) : ColumnMapper(parent, input, outputs.Deliver(input, model.Dictionary.AtomCount), createGetter), ISaveAsOnnx
{
    // Saying no would make ML.NET drop the step with a log line, and fail later without naming the cause.
    public bool CanSaveOnnx(OnnxContext ctx) => true;

    public void SaveAsOnnx(OnnxContext ctx)
    {
        if (model.Coder.Kind != CoderKind.SoftThreshold)
        {
            throw new NotSupportedException(
                $"Column '{outputs.Names.Output}' is coded by {model.Coder}, which does not export to ONNX. Only SparseCoder.SoftThreshold does: "
                    + "set it as the Coder option, or with WithCoder, and train the later steps on its codes."
            );
        }

        ctx.CheckOpSetVersion(9, nameof(GscadDictionaryTransformer));
        var graph = new Graph(ctx);
        SparseDictionary dictionary = model.Dictionary;
        int count = dictionary.AtomCount,
            length = dictionary.SignalLength;
        string signal = graph.Node("Flatten", [ctx.GetVariableName(outputs.Names.Input)]),
            centred = signal;
        if (model.Preprocessing.Offset.Length > 0)
            centred = graph.Node("Sub", [centred, graph.Constant(model.Preprocessing.Offset, length)]);
        if (model.Preprocessing.Centered)
            centred = graph.Node("Sub", [centred, graph.Node("ReduceMean", [centred], OverEntries)]);

        string atoms = graph.Constant(dictionary.Values.ToArray(), count, length);
        string correlations = graph.Node("MatMul", [centred, graph.Node("Transpose", [atoms])]);
        string threshold = graph.Constant([(float)model.Coder.Penalty], 1);
        float[] inverseEnergies =
        [
            .. Enumerable
                .Range(0, count)
                .Select(atom => Vectors.Norm(dictionary.GetAtom(atom)))
                .Select(norm => norm > 0 ? (float)(1 / (norm * norm)) : 0),
        ];
        string Excess(string values, float[] scales) =>
            graph.Node(
                "Mul",
                [graph.Node("Relu", [graph.Node("Sub", [values, threshold])]), graph.Constant(scales, count)]
            );

        string positive = Excess(correlations, inverseEnergies),
            negative = Excess(
                graph.Node("Neg", [correlations]),
                model.Coder.NonNegative ? new float[count] : inverseEnergies
            );
        string Codes() => graph.Node("Sub", [positive, negative]);
        string Residual() => graph.Node("Sub", [centred, graph.Node("MatMul", [Codes(), atoms])]);

        DataViewSchema.DetachedColumn[] columns = GetOutputColumns();
        graph.Output(
            columns[0],
            outputs.Output switch
            {
                GscadOutput.SparseCodes => Codes(),
                GscadOutput.SplitCodes => graph.Node("Concat", [positive, negative], node =>
                    node.AddAttribute("axis", 1)
                ),
                _ => graph.Node("Sub", [signal, Residual()]),
            }
        );
        if (columns.Length > 1)
            graph.Output(columns[1], graph.Node("ReduceSumSquare", [Residual()], OverEntries));
    }

    private static void OverEntries(OnnxNode reduction) => reduction.AddAttribute("axes", new long[] { 1 });

    private sealed class Graph(OnnxContext context)
    {
        public string Constant(float[] values, params long[] shape) =>
            context.AddInitializer(values, shape, "GscadConstant");

        public string Node(string operation, string[] inputs, Action<OnnxNode>? configure = null)
        {
            string result = context.AddIntermediateVariable(null, $"Gscad{operation}", skip: true);
            OnnxNode node = context.CreateNode(operation, inputs, [result], context.GetNodeName(operation), domain: "");
            configure?.Invoke(node);
            return result;
        }

        public void Output(DataViewSchema.DetachedColumn column, string values)
        {
            long[] shape =
            [
                -1,
                .. column.Type is Data.VectorDataViewType vector ? vector.Dimensions.Select(size => (long)size) : [1],
            ];
            string[] inputs = [values, context.AddInitializer(shape, [shape.Length], "GscadShape")];
            context.CreateNode(
                "Reshape",
                inputs,
                [context.AddIntermediateVariable(column.Type, column.Name)],
                context.GetNodeName("Reshape"),
                domain: ""
            );
        }
    }
}
