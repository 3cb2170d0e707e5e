using Microsoft.ML.Gscad.Supervised;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Writes a supervised model as ONNX nodes that do what <see cref="SupervisedScorer"/> does.</summary>
internal sealed class SupervisedExport(OnnxGraph graph, SupervisedModel model)
{
    /// <summary>ONNX has no empty matrices, so a model that uses no column reads the first, with weights of zero.</summary>
    private readonly InputColumn[] _columns =
        model.Columns.Length > 0
            ? model.Columns
            : [new InputColumn(Slot: 0, GscadInputKind.Value, Lowest: 0, Highest: 0, Centre: 0, Scale: 1)];

    /// <summary>The atoms' activations, and then the linear part of each score.</summary>
    public string Features(string input)
    {
        string standardised = Standardise(input);
        string linear = Units(standardised, first: 0, model.ScoreCount);
        if (model.AtomCount == 0)
            return linear;
        return graph.Concatenate(
            graph.Node("Relu", Units(standardised, first: model.ScoreCount, model.AtomCount)),
            linear
        );
    }

    /// <summary>Predicted values in the label's units, or logits.</summary>
    public string Scores(string input)
    {
        float Weight(int feature, int score) =>
            feature < model.AtomCount ? model.OutputsOf(score)[feature]
            : feature - model.AtomCount == score ? 1
            : 0;
        string scores = graph.Node(
            "MatMul",
            Features(input),
            Matrix(model.AtomCount + model.ScoreCount, model.ScoreCount, Weight)
        );
        if (model.Targets.IsExponential)
            scores = graph.Node("Exp", graph.Node("Min", scores, graph.Constant([model.Targets.HighestScore], 1)));

        string scaled = graph.Node("Mul", scores, graph.Constant([(float)model.Targets.Scale], 1));
        return graph.Node("Add", scaled, graph.Constant([(float)model.Targets.Centre], 1));
    }

    private string Standardise(string input)
    {
        string values = graph.Gather(graph.Node("Flatten", input), [.. _columns.Select(column => (long)column.Slot)]);
        string raised = graph.Node("Max", values, ByColumn(column => column.Lowest));
        string transformed = graph.Node("Min", raised, ByColumn(column => column.Highest));

        if (_columns.Any(column => column.IsLogarithmic))
        {
            string origins = ByColumn(column => column.IsLogarithmic ? column.Origin : float.NaN);
            string logarithms = graph.Node("Log", graph.Node("Sub", transformed, origins));
            transformed = graph.Node("Where", graph.Node("IsNaN", origins), transformed, logarithms);
        }

        if (_columns.Any(column => column.IsStep))
        {
            string thresholds = ByColumn(column => column.IsStep ? column.Origin : float.NaN);
            string steps = graph.Node(
                "Where",
                graph.Node("Greater", values, thresholds),
                ByColumn(_ => 1),
                ByColumn(_ => 0)
            );
            transformed = graph.Node("Where", graph.Node("IsNaN", thresholds), transformed, steps);
        }

        string isMarker = graph.Node(
            "Or",
            graph.Node("Less", values, ByColumn(column => column.MissingBelow)),
            graph.Node("Greater", values, ByColumn(column => column.MissingAbove))
        );
        string centred = graph.Node("Sub", transformed, ByColumn(column => column.Centre));
        string scaled = graph.Node("Div", centred, ByColumn(column => column.Scale));
        return graph.Node(
            "Where",
            graph.Node("Or", graph.Node("IsNaN", values), isMarker),
            ByColumn(column => column.Standardise(float.NaN)),
            scaled
        );
    }

    private string Units(string standardised, int first, int count)
    {
        string entries = Matrix(_columns.Length, count, (column, unit) =>
            model.Columns.Length > 0 ? model.EntriesOf(first + unit)[column] : 0
        );
        return graph.Node(
            "Add",
            graph.Node("MatMul", standardised, entries),
            graph.Constant(model.Biases[first..(first + count)], count)
        );
    }

    private string ByColumn(Converter<InputColumn, float> value) =>
        graph.Constant(Array.ConvertAll(_columns, value), _columns.Length);

    private string Matrix(int rows, int columns, Func<int, int, float> entry) =>
        graph.Constant(
            [.. Enumerable.Range(0, rows * columns).Select(i => entry(i / columns, i % columns))],
            rows,
            columns
        );
}
