using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class ReadAheadTests
{
    private const int Length = 200;
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(Length, 100, 3, seed: 1);
    private readonly MLContext _ml = new(seed: 1);

    private static VectorRow[] Rows(int count)
    {
        float[] signals = Planted.Signals(count, 0.01, seed: 2);
        signals[3 * Length + 5] = float.NaN;
        signals[70 * Length] = float.PositiveInfinity;
        return [.. signals.Chunk(Length).Select((values, number) => new VectorRow { X = values, Label = number })];
    }

    private GscadDictionaryTransformer Model(GscadOutput output = GscadOutput.SparseCodes) =>
        _ml
            .Transforms.SparseCode("Y", "X", Planted.Dictionary, SparseCoder.Omp(3))
            .Fit(_ml.Load(Rows(100), Length))
            .WithOutput(output);

    [Theory]
    [InlineData(GscadOutput.SparseCodes)]
    [InlineData(GscadOutput.Reconstruction)]
    [InlineData(GscadOutput.Features)]
    public void BatchesGiveWhatSingleRowsGive(GscadOutput output)
    {
        VectorRow[] rows = Rows(150);
        GscadDictionaryTransformer model = Model(output);
        IDataView coded = model.Transform(_ml.Load(rows, Length));
        using var engine = _ml.Model.CreatePredictionEngine<VectorRow, CodedRow>(
            model,
            inputSchemaDefinition: VectorData.Schema(Length)
        );
        Assert.Equal(rows.SelectMany(row => engine.Predict(row).Y.DenseValues().ToArray()), coded.Flatten("Y"));
        Assert.Equal(rows.Select(row => row.Label), coded.GetColumn<float>("Label"));
        Assert.Equal(rows.SelectMany(row => row.X), coded.Flatten("X"));
    }

    [Fact]
    public void SplitCursorsCoverEveryRowOnceBesideItsOwnColumns()
    {
        IDataView coded = Model().Transform(_ml.Load(Rows(1000), Length));
        float[][] expected = [.. coded.GetColumn<float[]>("Y")];
        int[] seen = new int[expected.Length];
        Parallel.ForEach(coded.GetRowCursorSet(coded.Schema, 3), cursor =>
        {
            using DataViewRowCursor rows = cursor;
            ValueGetter<float> getLabel = rows.GetGetter<float>(coded.Schema["Label"]);
            ValueGetter<VBuffer<float>> getCode = rows.GetGetter<VBuffer<float>>(coded.Schema["Y"]);
            float label = 0;
            VBuffer<float> code = default;
            while (rows.MoveNext())
            {
                getLabel(ref label);
                getCode(ref code);
                Assert.Equal(expected[(int)label], code.DenseValues());
                Interlocked.Increment(ref seen[(int)label]);
            }
        });
        Assert.All(seen, count => Assert.Equal(1, count));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ABadRowFailsInItsOwnTurn(bool isWrongLength)
    {
        VectorRow Spoil(VectorRow row) =>
            isWrongLength ? new VectorRow { X = [1, 2] } : throw new InvalidOperationException("unreadable");
        IDataView coded = Model()
            .Transform(_ml.Load(Rows(100).Select(row => row.Label == 40 ? Spoil(row) : row), Length));
        using DataViewRowCursor cursor = coded.GetRowCursorSet([coded.Schema["Y"]], 1).Single();
        ValueGetter<VBuffer<float>> getCode = cursor.GetGetter<VBuffer<float>>(coded.Schema["Y"]);
        int rowsCoded = 0;
        Assert.Throws<InvalidOperationException>(() =>
        {
            VBuffer<float> code = default;
            for (; cursor.MoveNext(); rowsCoded++)
                getCode(ref code);
        });
        Assert.Equal(40, rowsCoded);
    }

    [Fact]
    public void DenoisedBatchesGiveWhatSingleRowsGive()
    {
        VectorRow[] rows = Rows(150);
        float[] signals = [.. rows.SelectMany(row => row.X)];
        GscadDictionaryTransformer model = VectorData.Learn(Planted.Signals(400, 0.05, seed: 3), Length, options =>
            (options.Output, options.MinimumAtomCount) = (GscadOutput.Denoised, 90)
        );
        using var engine = _ml.Model.CreatePredictionEngine<VectorRow, CodedRow>(
            model,
            inputSchemaDefinition: VectorData.Schema(Length)
        );
        float[] singly = [.. rows.SelectMany(row => engine.Predict(row).Y.DenseValues().ToArray())];
        Assert.Equal(singly, model.Transform(_ml.Load(rows, Length)).Flatten("Y"));
        Assert.Equal(singly, model.Denoise(signals));
    }
}
