using Microsoft.ML.Data;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Adds nodes to an ONNX graph. Each method returns the name of its result, a matrix with a row for each row of data.</summary>
internal sealed class OnnxGraph(OnnxContext context)
{
    private const long EntryAxis = 1;

    public string Input(string columnName) => Node("Flatten", context.GetVariableName(columnName));

    public string Constant(float[] values, params long[] shape) =>
        context.AddInitializer(values, shape, "GscadConstant");

    public string Node(string operation, params string[] inputs) => Add(operation, inputs, out _);

    /// <summary>Reduces each row to one value.</summary>
    public string Reduce(string operation, string input) => NodeWith(operation, "axes", [EntryAxis], input);

    public string Concatenate(params string[] inputs)
    {
        string result = Add("Concat", inputs, out OnnxNode node);
        node.AddAttribute("axis", EntryAxis);
        return result;
    }

    /// <summary>In the shape, 0 keeps a dimension and −1 takes what is left.</summary>
    public string Reshape(string input, params long[] shape) =>
        Node("Reshape", input, context.AddInitializer(shape, [shape.Length], "GscadShape"));

    /// <summary>A node with one attribute that is a list, such as a convolution's strides.</summary>
    public string NodeWith(string operation, string attribute, long[] values, params string[] inputs)
    {
        string result = Add(operation, inputs, out OnnxNode node);
        node.AddAttribute(attribute, values);
        return result;
    }

    /// <summary>The given entries of each row.</summary>
    public string Gather(string input, long[] entries)
    {
        string result = Add(
            "Gather",
            [input, context.AddInitializer(entries, [entries.Length], "GscadEntries")],
            out OnnxNode node
        );
        node.AddAttribute("axis", EntryAxis);
        return result;
    }

    /// <summary>The place of each row's largest entry, as a key, which counts from 1.</summary>
    public string KeyOfLargest(string input)
    {
        string place = Add("ArgMax", [input], out OnnxNode search);
        search.AddAttribute("axis", EntryAxis);
        string key = Add("Cast", [Node("Add", place, context.AddInitializer(1L, "GscadOne"))], out OnnxNode cast);
        cast.AddAttribute("to", typeof(uint));
        return key;
    }

    /// <summary>Fills a variable that ML.NET has already declared.</summary>
    public void Assign(string variable, string values) =>
        context.CreateNode("Identity", [values], [variable], context.GetNodeName("Identity"), domain: "");

    public void Output(DataViewSchema.DetachedColumn column, string values)
    {
        const long AnyRowCount = -1;
        IEnumerable<int> dimensions = column.Type is VectorDataViewType vector ? vector.Dimensions : [1];
        long[] shape = [AnyRowCount, .. dimensions.Select(size => (long)size)];
        string shapeName = context.AddInitializer(shape, [shape.Length], "GscadShape");
        string result = context.AddIntermediateVariable(column.Type, column.Name);
        context.CreateNode("Reshape", [values, shapeName], [result], context.GetNodeName("Reshape"), domain: "");
    }

    private string Add(string operation, string[] inputs, out OnnxNode node)
    {
        string result = context.AddIntermediateVariable(null, $"Gscad{operation}", skip: true);
        node = context.CreateNode(operation, inputs, [result], context.GetNodeName(operation), domain: "");
        return result;
    }
}
