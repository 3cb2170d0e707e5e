using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Testing;

/// <summary>Flat arrays to and from data views with a vector column "X".</summary>
internal static class VectorData
{
    public static IDataView Load(this MLContext ml, float[] signals, int length) =>
        ml.Load(signals.Chunk(length).Select(values => new VectorRow { X = values }).ToArray(), length);

    public static IDataView Load(this MLContext ml, IEnumerable<VectorRow> rows, int length) =>
        ml.Data.LoadFromEnumerable(rows, Schema(length));

    public static SchemaDefinition Schema(int length)
    {
        var schema = SchemaDefinition.Create(typeof(VectorRow));
        schema[nameof(VectorRow.X)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, length);
        return schema;
    }

    public static GscadDictionaryEstimator Estimator(
        this MLContext ml,
        Action<GscadDictionaryEstimator.Options>? configure = null
    )
    {
        var options = new GscadDictionaryEstimator.Options { OutputColumnName = "Y", InputColumnName = "X" };
        configure?.Invoke(options);
        return ml.Transforms.GscadDictionary(options);
    }

    public static GscadDictionaryTransformer Learn(
        float[] signals,
        int length,
        Action<GscadDictionaryEstimator.Options>? configure = null
    )
    {
        var ml = new MLContext(seed: 1);
        return ml.Estimator(configure).Fit(ml.Load(signals, length));
    }

    public static float[] Apply(this ITransformer model, float[] signals, int length) =>
        model.Transform(new MLContext().Load(signals, length)).Flatten("Y");

    public static float[] Flatten(this IDataView data, string column) =>
        [.. data.GetColumn<float[]>(column).SelectMany(row => row)];
}

internal sealed class VectorRow
{
    public float[] X { get; set; } = [];

    public float Label { get; set; }
}

internal sealed class CodedRow
{
    public VBuffer<float> Y { get; set; }
}
