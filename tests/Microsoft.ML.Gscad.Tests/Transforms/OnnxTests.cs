using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Microsoft.ML.Gscad.Tests;

public class OnnxTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(GscadOutput.SparseCodes, false, 0)]
    [InlineData(GscadOutput.SplitCodes, false, 20)]
    [InlineData(GscadOutput.Reconstruction, true, 20)]
    [InlineData(GscadOutput.Features, false, 20)]
    public void SoftThresholdPipelinesGiveTheSameValuesInOnnxRuntime(GscadOutput output, bool nonNegative, float offset)
    {
        float[] signals = [.. BarSignals.Select((value, i) => value + offset * (1 + i % 100 % 3 / 5f))];
        IDataView data = _ml.Load(
            signals.Chunk(100).Select(row => new VectorRow { X = row, Label = row[0] - row[50] }).ToArray(),
            100
        );
        ITransformer model = _ml.Estimator(options =>
                (options.Output, options.Coder, options.ErrorColumnName, options.InitialAtomCount) = (
                    output,
                    SparseCoder.SoftThreshold(0.1, nonNegative),
                    "Error",
                    15
                )
            )
            .AppendCacheCheckpoint(_ml)
            .Append(_ml.Regression.Trainers.Sdca(featureColumnName: "Y", maximumNumberOfIterations: 3))
            .Fit(data);
        AssertSameInOnnx(model, data, signals, "Y", "Error", "Score");
    }

    [Fact]
    public void GivenAtomsOfAnyLengthExport()
    {
        IDataView data = _ml.Load(BarSignals, 100);
        var dictionary = new SparseDictionary([.. Bars.Dictionary.Values, .. new float[100]], 100);
        AssertSameInOnnx(
            _ml.Transforms.SparseCode("Y", "X", dictionary, SparseCoder.SoftThreshold(0.5)).Fit(data),
            data,
            BarSignals,
            "Y"
        );
    }

    [Fact]
    public void ScaledColumnsExportAndTheBackgroundSaysThatItDoesNot()
    {
        float[] signals = [.. BarSignals.Select((value, i) => i % 4 == 0 ? 500 * value : value)];
        IDataView data = _ml.Load(signals, 100);
        GscadDictionaryTransformer model = _ml.Estimator(options =>
                (options.ErrorColumnName, options.InitialAtomCount) = ("Error", 15)
            )
            .Fit(data)
            .WithCoder(SparseCoder.SoftThreshold(2));
        Assert.False(model.ColumnScales.IsEmpty);
        AssertSameInOnnx(model.WithOutput(GscadOutput.Reconstruction), data, signals, "Y", "Error");
        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(model.WithOutput(GscadOutput.Denoised), data, new MemoryStream()),
            "'Y'",
            "Denoised"
        );
    }

    [Fact]
    public void OtherCodersSayThatTheyDoNotExport() =>
        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(BarModel, _ml.Load(BarSignals, 100), new MemoryStream()),
            "'Y'",
            "Omp",
            "SoftThreshold"
        );

    private void AssertSameInOnnx(ITransformer model, IDataView data, float[] signals, params string[] columns)
    {
        using var graph = new MemoryStream();
        _ml.Model.ConvertToOnnx(model, data, graph);
        using var session = new InferenceSession(graph.ToArray());
        using IDisposableReadOnlyCollection<DisposableNamedOnnxValue> results = session.Run([
            NamedOnnxValue.CreateFromTensor("X", new DenseTensor<float>(signals, [1500, 100])),
            NamedOnnxValue.CreateFromTensor("Label", new DenseTensor<float>([1500, 1])),
        ]);
        IDataView output = model.Transform(data);
        Assert.All(columns, column =>
            Assert.InRange(
                RelativeError(
                    output.Schema[column].Type is VectorDataViewType
                        ? output.Flatten(column)
                        : [.. output.GetColumn<float>(column)],
                    [.. results.Single(result => result.Name == $"{column}.output").AsEnumerable<float>()]
                ),
                0,
                1e-4
            )
        );
    }
}
