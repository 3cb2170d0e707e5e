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
        AssertSameInOnnx(model, data, "Y", "Error", "Score");
    }

    [Fact]
    public void GivenAtomsOfAnyLengthExport()
    {
        IDataView data = _ml.Load(BarSignals, 100);
        var dictionary = new SparseDictionary([.. Bars.Dictionary.Values, .. new float[100]], 100);
        AssertSameInOnnx(
            _ml.Transforms.SparseCode("Y", "X", dictionary, SparseCoder.SoftThreshold(0.5)).Fit(data),
            data,
            "Y"
        );
    }

    [Fact]
    public void ScaledColumnsExportAndThePriorSaysThatItDoesNot()
    {
        float[] signals = [.. BarSignals.Select((value, i) => i % 4 == 0 ? 500 * value : value)];
        IDataView data = _ml.Load(signals, 100);
        GscadDictionaryTransformer model = _ml.Estimator(options =>
                (options.ErrorColumnName, options.InitialAtomCount) = ("Error", 15)
            )
            .Fit(data)
            .WithCoder(SparseCoder.SoftThreshold(2));
        Assert.False(model.ColumnScales.IsEmpty);
        AssertSameInOnnx(model.WithOutput(GscadOutput.Reconstruction), data, "Y", "Error");
        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(model.WithOutput(GscadOutput.Denoised), data, new MemoryStream()),
            "'Y'",
            "Denoised"
        );
    }

    [Theory]
    [InlineData("series")]
    [InlineData("scalar series")]
    [InlineData("vectors")]
    public void TheAdviceOfARefusalExportsTheLaterSteps(string kind)
    {
        IDataView data = _ml.Load(
            BarSignals.Chunk(100).Take(200).Select(row => new VectorRow { X = row, Label = row[0] }).ToArray(),
            100
        );
        ITransformer step = kind switch
        {
            "series" => _ml.Transforms.GscadDenoiseSeries("Clean", "X").Fit(data),
            "scalar series" => _ml.Transforms.GscadDenoiseSeries("Clean", "Label").Fit(data),
            _ => _ml.Transforms.GscadDictionary("Clean", "X").Fit(data).WithOutput(GscadOutput.Denoised),
        };
        ITransformer laterSteps = _ml.Transforms.NormalizeMinMax("Y", "Clean").Fit(step.Transform(data));

        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(step.Append(laterSteps), data, new MemoryStream()),
            "ml.Model.ConvertToOnnx(laterSteps, ml.Data.Cache(step.Transform(data)), stream)"
        );
        AssertSameFromInput("Clean", laterSteps, _ml.Data.Cache(step.Transform(data)), ["Y"]);
    }

    [Fact]
    public void OtherCodersSayThatTheyDoNotExport() =>
        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(BarModel, _ml.Load(BarSignals, 100), new MemoryStream()),
            "'Y'",
            "Omp",
            "SoftThreshold"
        );

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AnUnusedStepAfterOneThatCannotExportIsLeftOut(bool couldExport)
    {
        IDataView data = _ml.Load(
            BarSignals.Chunk(100).Select(row => new VectorRow { X = row, Label = row[0] }).ToArray(),
            100
        );
        ITransformer model = _ml
            .Transforms.ApproximatedKernelMap("Mapped", "X", rank: 100)
            .Append(
                _ml.Transforms.SparseCode(
                    "Y",
                    "Mapped",
                    Bars.Dictionary,
                    couldExport ? SparseCoder.SoftThreshold(0.1) : SparseCoder.Omp(2)
                )
            )
            .Append(_ml.Regression.Trainers.Sdca(featureColumnName: "X", maximumNumberOfIterations: 3))
            .Fit(data);
        AssertSameInOnnx(model, data, "Score");
    }

    [Fact]
    public void ADictionaryThatReadsAheadExportsWithTheStepsBeforeIt()
    {
        IDataView data = _ml.Load(BarSignals, 100);
        SparseDictionary large = PlantedAtoms.Gaussian(100, 200, 1, seed: 1).Dictionary;
        AssertSameInOnnx(
            _ml.Transforms.NormalizeMinMax("X")
                .Append(_ml.Transforms.SparseCode("Y", "X", large, SparseCoder.SoftThreshold(0.1)))
                .Fit(data),
            data,
            "Y"
        );
    }

    internal static void AssertSameInOnnx(ITransformer model, IDataView data, params string[] columns) =>
        AssertSameFromInput("X", model, data, columns);

    private static float[] Values(IDataView data, string column) =>
        data.Schema[column].Type is VectorDataViewType ? data.Flatten(column) : [.. data.GetColumn<float>(column)];

    private static void AssertSameFromInput(string input, ITransformer model, IDataView data, string[] columns)
    {
        float[] signals = Values(data, input);
        int rows = data.GetColumn<float>("Label").Count();
        using var graph = new MemoryStream();
        new MLContext().Model.ConvertToOnnx(model, data, graph, columns);
        using var session = new InferenceSession(graph.ToArray());
        using IDisposableReadOnlyCollection<DisposableNamedOnnxValue> results = session.Run([
            NamedOnnxValue.CreateFromTensor(input, new DenseTensor<float>(signals, [rows, signals.Length / rows])),
            NamedOnnxValue.CreateFromTensor("Label", new DenseTensor<float>([rows, 1])),
        ]);
        IDataView output = model.Transform(data);
        Assert.All(columns, column =>
            Assert.InRange(
                RelativeError(
                    Values(output, column),
                    [.. results.Single(result => result.Name == $"{column}.output").AsEnumerable<float>()]
                ),
                0,
                1e-4
            )
        );
    }
}
