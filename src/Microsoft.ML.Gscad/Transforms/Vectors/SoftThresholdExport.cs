using Microsoft.ML.Gscad.Coding;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Tables;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Writes a vector transform as an ONNX graph. Only the soft threshold needs no loop, so only it can be written.</summary>
internal static class SoftThresholdExport
{
    private const int LeastOpSet = 9;

    public static void Write(
        OnnxContext context,
        LearnedModel model,
        VectorOutputs outputs,
        DataViewSchema.DetachedColumn[] columns
    )
    {
        if (
            outputs.Output == GscadOutput.Filled
            || (outputs.Output == GscadOutput.Denoised && model.Denoiser is not null)
        )
        {
            throw new NotSupportedException(
                $"Column '{outputs.Names.Output}' is GSCAD's {outputs.Output} output, which does not export to ONNX. {ColumnMapper.ExportAdvice}"
            );
        }

        Check(context, model.Coder, outputs.Names.Output);
        var graph = new OnnxGraph(context);
        SparseDictionary dictionary = model.Dictionary;
        string signal = graph.Input(outputs.Names.Input);
        string centred = Centre(graph, signal, model.Preprocessing);
        string atoms = graph.Constant(dictionary.Values.ToArray(), dictionary.AtomCount, dictionary.SignalLength);
        string correlations = graph.Node("MatMul", centred, graph.Node("Transpose", atoms));

        (string positive, string negative) = Threshold(graph, correlations, model);

        string Codes() => graph.Node("Sub", positive, negative);
        string Residual()
        {
            string residual = graph.Node("Sub", centred, graph.Node("MatMul", Codes(), atoms));
            return Scaled(graph, "Mul", residual, model.Preprocessing);
        }

        string main = outputs.Output switch
        {
            GscadOutput.SparseCodes => Codes(),
            GscadOutput.SplitCodes => graph.Concatenate(positive, negative),
            GscadOutput.Features => Features(
                graph,
                signal,
                graph.Concatenate(positive, negative),
                FeatureScales.Of(model)
            ),
            _ => graph.Node("Sub", signal, Residual()),
        };
        graph.Output(columns[0], main);
        if (outputs.ErrorColumnName is not null)
            graph.Output(columns[1], graph.Reduce("ReduceSumSquare", Residual()));
    }

    public static void Check(OnnxContext context, SparseCoder coder, string column)
    {
        if (coder.Kind != CoderKind.SoftThreshold)
        {
            throw new NotSupportedException(
                $"Column '{column}' is coded by {coder}, which does not export to ONNX. Only SparseCoder.SoftThreshold does: "
                    + "set it as the Coder option, or with WithCoder, and train the later steps on its codes."
            );
        }

        context.CheckOpSetVersion(LeastOpSet, nameof(SparseCoder.SoftThreshold));
    }

    /// <summary>The two signs of the codes, from correlations whose last axis runs over the atoms.</summary>
    public static (string Positive, string Negative) Threshold(OnnxGraph graph, string correlations, LearnedModel model)
    {
        string threshold = graph.Constant([(float)model.Coder.L1Weight], 1);
        float[] positiveScales = InverseEnergies(model.Dictionary);
        float[] negativeScales = model.Coder.NonNegative ? new float[positiveScales.Length] : positiveScales;
        return (
            ScaledExcess(graph, correlations, threshold, positiveScales),
            ScaledExcess(graph, graph.Node("Neg", correlations), threshold, negativeScales)
        );
    }

    private static string Features(OnnxGraph graph, string signal, string splitCodes, FeatureScales scales)
    {
        int length = scales.Centre.Length;
        string centred = graph.Node("Sub", signal, graph.Constant(scales.Centre, length));
        string entries = graph.Node("Mul", centred, graph.Constant(scales.EntryGains, length));
        string codes = graph.Node("Mul", splitCodes, graph.Constant([scales.CodeGain], 1));
        return graph.Concatenate(codes, entries);
    }

    private static string Centre(OnnxGraph graph, string signal, Preprocessing preprocessing)
    {
        if (preprocessing.Offset.Length > 0)
            signal = graph.Node("Sub", signal, graph.Constant(preprocessing.Offset, preprocessing.Offset.Length));
        signal = Scaled(graph, "Div", signal, preprocessing);
        if (preprocessing.Centered)
            signal = graph.Node("Sub", signal, graph.Reduce("ReduceMean", signal));
        return signal;
    }

    private static string Scaled(OnnxGraph graph, string operation, string values, Preprocessing preprocessing) =>
        preprocessing.IsScaled
            ? graph.Node(operation, values, graph.Constant(preprocessing.Scales, preprocessing.Scales.Length))
            : values;

    private static string ScaledExcess(OnnxGraph graph, string values, string threshold, float[] scales)
    {
        string excess = graph.Node("Relu", graph.Node("Sub", values, threshold));
        return graph.Node("Mul", excess, graph.Constant(scales, scales.Length));
    }

    /// <summary>1 / ‖d‖² for each atom, and zero for a zero atom.</summary>
    private static float[] InverseEnergies(SparseDictionary dictionary)
    {
        float[] inverses = new float[dictionary.AtomCount];
        for (int atom = 0; atom < inverses.Length; atom++)
        {
            double norm = Vectors.Norm(dictionary.GetAtom(atom));
            inverses[atom] = norm > 0 ? (float)(1 / (norm * norm)) : 0;
        }

        return inverses;
    }
}
