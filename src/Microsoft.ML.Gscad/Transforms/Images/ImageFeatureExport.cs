using Microsoft.ML.Gscad.Imaging;
using Microsoft.ML.Model.OnnxConverter;

namespace Microsoft.ML.Gscad.Transforms;

/// <summary>Writes image features as an ONNX graph: a convolution, a threshold and pooling.</summary>
internal sealed class ImageFeatureExport(OnnxGraph graph, ImageFeatureModel model, FloatImage slots)
{
    private readonly int _across = model.PatchesAlong(slots.Width);
    private readonly int _down = model.PatchesAlong(slots.Height);

    private int PatchCount => _across * _down;

    public static void Write(
        OnnxContext context,
        ImageFeatureModel model,
        PixelVectorColumn pixels,
        ColumnNames names,
        DataViewSchema schema,
        DataViewSchema.DetachedColumn output
    )
    {
        SoftThresholdExport.Check(context, model.Atoms.Coder, names.Output);
        int smallestSide = model.Pooling.SmallestSide(model.PatchSize, model.Stride);
        FloatImage slots = Patches.AtLeast(pixels.SlotsOfPixels(names, schema), smallestSide);
        var graph = new OnnxGraph(context);
        graph.Output(output, new ImageFeatureExport(graph, model, slots).Features(graph.Input(names.Input)));
    }

    private string Features(string vectors)
    {
        string patches = CentredPatches(vectors);
        string floor = Number(model.Whitener.ContrastFloor * model.Whitener.ContrastFloor);
        string energies = graph.NodeWith("ReduceSumSquare", "axes", [2], patches);
        string contrasts = graph.Node("Sqrt", graph.Node("Add", energies, floor));
        string correlations = graph.Node("Div", graph.Node("MatMul", patches, WhitenedAtoms()), contrasts);
        (string positive, string negative) = SoftThresholdExport.Threshold(graph, correlations, model.Atoms);

        // Each sign is pooled to [rows, regions, atoms], and the two then lie side by side in each region.
        string Pooled(string codes) => graph.Reshape(Pool(codes, contrasts), -1, 1, model.Atoms.Dictionary.AtomCount);
        return graph.Reshape(graph.Concatenate(Pooled(positive), Pooled(negative)), -1, model.FeatureCount);
    }

    /// <summary>[rows, patches, values]. The gather puts the pixels channel after channel, and mirrors a small image.</summary>
    private string CentredPatches(string vectors)
    {
        (int length, int size) = (model.Whitener.Length, model.PatchSize);
        long[] order = [.. slots.Channels.SelectMany(channel => channel).Select(slot => (long)slot)];
        string images = graph.Reshape(graph.Gather(vectors, order), 0, slots.ChannelCount, slots.Height, slots.Width);

        float[] centring =
        [
            .. Enumerable.Range(0, length * length).Select(i => (i / length == i % length ? 1 : 0) - 1f / length),
        ];
        string filters = graph.Constant(centring, length, slots.ChannelCount, size, size);
        string maps = graph.NodeWith("Conv", "strides", [model.Stride, model.Stride], images, filters);
        return graph.NodeWith("Transpose", "perm", [0, 2, 1], graph.Reshape(maps, 0, length, PatchCount));
    }

    private string WhitenedAtoms()
    {
        (SparseDictionary atoms, int length) = (model.Atoms.Dictionary, model.Whitener.Length);
        float[] products = new float[length * atoms.AtomCount];
        for (int i = 0; i < products.Length; i++)
        {
            ReadOnlySpan<float> whitening = model.Whitener.Matrix.AsSpan(i / atoms.AtomCount * length, length);
            products[i] = TensorPrimitives.Dot(whitening, atoms.GetAtom(i % atoms.AtomCount));
        }

        return graph.Constant(products, length, atoms.AtomCount);
    }

    /// <summary>As <see cref="SignedPool"/> does for one sign.</summary>
    private string Pool(string codes, string contrasts)
    {
        PoolingPlan plan = model.Pooling;
        string Mean(string values) => graph.Reduce("ReduceMean", values);
        string Root(string means) => graph.Node("Sqrt", graph.Node("Div", means, Number(plan.Unit)));
        string Times(string values, double factor) => graph.Node("Mul", values, Number(factor));
        string Logarithm(string means, double floor) =>
            Times(graph.Node("Log", graph.Node("Add", Times(means, 1 / floor), Number(1))), SignedPool.LogarithmScale);

        string whole = Root(Mean(codes));
        string own = Root(graph.Node("MatMul", CellMeans(), codes));
        string cells = graph.Node("Add", Times(own, plan.CellWeight), Times(whole, 1 - plan.CellWeight));
        if (!plan.PoolsWholeImage)
            return cells;

        string magnitudes = graph.Node("Mul", codes, contrasts);
        string ofSquares = Logarithm(Mean(graph.Node("Mul", magnitudes, magnitudes)), plan.SquareFloor);
        return graph.Concatenate(cells, whole, Logarithm(Mean(magnitudes), plan.MeanFloor), Times(ofSquares, 0.5));
    }

    /// <summary>The matrix that averages the patches of each cell.</summary>
    private string CellMeans()
    {
        PoolingPlan plan = model.Pooling;
        int CellOf(int patch) =>
            plan.PartOf(patch / _across, _down) * plan.GridSize + plan.PartOf(patch % _across, _across);

        float[] weights = new float[plan.CellCount * PatchCount];
        foreach (IGrouping<int, int> cell in Enumerable.Range(0, PatchCount).GroupBy(CellOf))
        {
            float weight = 1f / cell.Count();
            foreach (int patch in cell)
                weights[cell.Key * PatchCount + patch] = weight;
        }

        return graph.Constant(weights, plan.CellCount, PatchCount);
    }

    private string Number(double value) => graph.Constant([(float)value], 1);
}
