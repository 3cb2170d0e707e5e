using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class VectorTransformTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void CodesTimesAtomsPlusTheMeanAreTheReconstruction()
    {
        GscadDictionaryTransformer model = LearnBars(options =>
            (options.Centering, options.InitialAtomCount) = (GscadCentering.SignalMean, 20)
        );
        int count = model.Dictionary.AtomCount;
        float[] signals = BarSignals[..2000],
            codes = model.Apply(signals, 100);
        Assert.True(model.CentersSignals && model.Offset.IsEmpty);
        AssertClose(
            [
                .. signals
                    .Chunk(100)
                    .Zip(codes.Chunk(count))
                    .SelectMany(row =>
                        Enumerable
                            .Range(0, 100)
                            .Select(entry =>
                                row.First.Average()
                                + row.Second.Select((value, atom) => value * model.Dictionary.GetAtom(atom)[entry])
                                    .Sum()
                            )
                    ),
            ],
            model.WithOutput(GscadOutput.Reconstruction).Apply(signals, 100),
            1e-5
        );
        Assert.Equal(
            codes
                .Chunk(count)
                .SelectMany(code =>
                    code.Select(value => Math.Max(value, 0)).Concat(code.Select(value => Math.Max(-value, 0)))
                ),
            model.WithOutput(GscadOutput.SplitCodes).Apply(signals, 100)
        );
    }

    [Fact]
    public void CodesAreSparseNamedAndCostNoAllocationPerRow()
    {
        IDataView output = BarModel.Transform(_ml.Load(BarSignals, 100));
        VBuffer<ReadOnlyMemory<char>> names = default;
        output.Schema["Y"].GetSlotNames(ref names);
        Assert.Equal("Atom9", names.GetItemOrDefault(9).ToString());

        using DataViewRowCursor cursor = output.GetRowCursorSet([output.Schema["Y"]], 1).Single();
        ValueGetter<VBuffer<float>> getCode = cursor.GetGetter<VBuffer<float>>(output.Schema["Y"]);
        var code = new VBuffer<float>(10, 0, new float[10], new int[10]);
        long before = 0;
        while (cursor.MoveNext())
        {
            getCode(ref code);
            before = cursor.Position == 100 ? GC.GetAllocatedBytesForCurrentThread() : before;
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1400);
        Assert.False(code.IsDense);
    }

    [Fact]
    public void SparseInputIsTheSameAsDense()
    {
        float[] signals = Bars.Signals(400, 0, seed: 2);
        IDataView sparse = _ml.Data.LoadFromEnumerable(
            signals
                .Chunk(100)
                .Select(row =>
                {
                    int[] indices = [.. Enumerable.Range(0, 100).Where(i => row[i] != 0)];
                    return new SparseRow
                    {
                        X = new VBuffer<float>(100, indices.Length, [.. indices.Select(i => row[i])], indices),
                    };
                })
        );
        Assert.Equal(
            VectorData.Learn(signals, 100).Apply(signals, 100),
            _ml.Estimator().Fit(sparse).Transform(sparse).Flatten("Y")
        );
    }

    [Fact]
    public void TheErrorColumnIsTheSquaredErrorAndRanksAnomaliesFirst()
    {
        var planted = PlantedAtoms.Gaussian(16, 40, 2, seed: 1);
        GscadDictionaryTransformer model = VectorData.Learn(planted.Signals(3000, 0.02, seed: 1), 16, options =>
            (options.ErrorColumnName, options.Output) = ("Error", GscadOutput.Reconstruction)
        );
        float[] signals =
        [
            .. planted.Signals(50, 0.02, seed: 2),
            .. Gaussian(50 * 16, seed: 3).Select(value => value * 0.35f),
        ];
        IDataView output = model.Transform(_ml.Load(signals, 16));
        float[] errors = [.. output.GetColumn<float>("Error")];
        AssertClose(
            [
                .. signals
                    .Zip(output.Flatten("Y"), (value, fit) => (value - fit) * (value - fit))
                    .Chunk(16)
                    .Select(row => row.Sum()),
            ],
            errors,
            1e-5
        );
        Assert.True(errors[..50].Max() < errors[50..].Min());
    }

    [Fact]
    public void ARowIsCodedOnceHoweverManyOutputsReadIt()
    {
        IDataView data = _ml.Load(BarSignals[..1000], 100);
        ITransformer model = _ml
            .Transforms.SparseCode("Y", "X", Bars.Dictionary, SparseCoder.Omp(3), GscadOutput.SplitCodes, "Error")
            .Fit(data);
        float[] expectedErrors = [.. model.Transform(data).GetColumn<float>("Error")];

        CountingRow[] rows = [.. BarSignals[..1000].Chunk(100).Select(values => new CountingRow { X = values })];
        using var engine = _ml.Model.CreatePredictionEngine<CountingRow, CodeAndError>(model);
        Assert.Equal(expectedErrors, rows.Select(row => engine.Predict(row).Error));
        Assert.All(rows, row => Assert.Equal(1, row.Reads));
    }

    [Fact]
    public void SchemaErrorsNameTheFixBeforeAnyRowIsRead()
    {
        void Refused<TRow>(TRow example, params string[] words)
            where TRow : class =>
            AssertRefused<ArgumentOutOfRangeException>(
                () =>
                    _ml.Estimator()
                        .Fit(
                            _ml.Data.LoadFromEnumerable(
                                Enumerable
                                    .Repeat(example, 1)
                                    .Where(_ => throw new InvalidOperationException("A row was read."))
                            )
                        ),
                words
            );

        Refused(new { X = new float[3] }, "'X'", "[VectorType(n)]");
        Refused(new { X = new double[3] }, "Double", "ConvertType");
        Refused(new { X = 1f }, "Concatenate");
        Refused(new { x = 1f, Other = 2f }, "'X' was not found", "'x', 'Other'");
        AssertRefused<ArgumentOutOfRangeException>(
            () => BarModel.Transform(_ml.Load(BarSignals, 50)),
            "length 50",
            "length 100"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Estimator().Fit(_ml.Load(Array.Empty<VectorRow>(), 70_000)),
            "70000",
            "65536"
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Estimator().Fit(_ml.Load([new VectorRow { X = [1, 2] }], 3)),
            "2 values",
            "with 3"
        );
    }

    [Fact]
    public void ANullInputColumnMeansTheSameNameAndOptionsAreCopied()
    {
        var options = new GscadDictionaryEstimator.Options
        {
            OutputColumnName = "X",
            InitialAtomCount = 20,
            Coder = SparseCoder.Omp(1),
        };
        GscadDictionaryEstimator estimator = _ml.Transforms.GscadDictionary(options);
        options.InitialAtomCount = 2;
        IDataView data = _ml.Load(BarSignals, 100);
        Assert.All(estimator.Fit(data).Transform(data).GetColumn<float[]>("X"), code =>
            Assert.Equal((10, 9), (code.Length, code.Count(value => value == 0)))
        );
    }

    private sealed class CountingRow
    {
        private float[] _values;

        [NoColumn]
        public int Reads { get; private set; }

        [VectorType(100)]
        public float[] X
        {
            get
            {
                Reads++;
                return _values;
            }
            set => _values = value;
        }
    }

    private sealed class CodeAndError
    {
        public float[] Y { get; set; }

        public float Error { get; set; }
    }

    private sealed class SparseRow
    {
        [VectorType(100)]
        public VBuffer<float> X { get; set; }
    }
}
