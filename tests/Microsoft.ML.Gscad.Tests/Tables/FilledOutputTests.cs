using static Microsoft.ML.Gscad.Testing.GeneratedRows;

namespace Microsoft.ML.Gscad.Tests;

public class FilledOutputTests
{
    private const int Length = 8;

    private static readonly float[] Table = MadeUpTables.Clustered(600, Length, seed: 1);
    private static readonly float[] Holed = WithMissing(Table, 0.15, seed: 1);
    private static readonly Lazy<GscadDictionaryTransformer> Model = new(() => Learn(Holed, Length));

    private static GscadDictionaryTransformer Learn(float[] rows, int length) =>
        VectorData.Learn(rows, length, options => options.Output = GscadOutput.Filled);

    private static double ErrorInHoles(float[] whole, float[] holed, float[] estimate) =>
        Math.Sqrt(
            whole
                .Index()
                .Where(cell => float.IsNaN(holed[cell.Index]))
                .Average(cell => Math.Pow(cell.Item - estimate[cell.Index], 2))
        );

    [Fact]
    public void KnownValuesComeBackBitForBitAndImputedOnesStayInRange()
    {
        float[] hard =
        [
            -0f,
            float.Epsilon,
            float.MaxValue,
            float.NegativeInfinity,
            float.NaN,
            1,
            2,
            float.NaN,
            .. Enumerable.Repeat(float.NaN, Length),
        ];
        float[] rows = [.. Holed, .. hard, .. WithMissing([.. Table.Select(value => 100 * value)], 0.5, seed: 2)];

        float[] filled = Model.Value.Apply(rows, Length);

        float[][] columns = [.. Enumerable.Range(0, Length).Select(column => Table.Column(column, Length))];
        Assert.All(rows.Index(), cell =>
        {
            if (float.IsNaN(cell.Item))
                Assert.InRange(
                    filled[cell.Index],
                    columns[cell.Index % Length].Min(),
                    columns[cell.Index % Length].Max()
                );
            else
                Assert.Equal(
                    BitConverter.SingleToInt32Bits(cell.Item),
                    BitConverter.SingleToInt32Bits(filled[cell.Index])
                );
        });
    }

    [Fact]
    public void ClustersAreImputedAlmostToTheirNoiseAndAlikeByDenoised()
    {
        double error = ErrorInHoles(Table, Holed, Model.Value.Apply(Holed, Length));

        Assert.InRange(error, 0.3, 0.6);
        Assert.Equal(error, ErrorInHoles(Table, Holed, Model.Value.Denoise(Holed)));
    }

    [Fact]
    public void AnExactRelationIsImputedAlmostExactly()
    {
        float[] table =
        [
            .. Gaussian(1000, seed: 1).Chunk(2).SelectMany(pair => (float[])[pair[0], 50 * pair[1], pair[0] + pair[1]]),
        ];
        float[] holed = [.. table.Select((value, i) => i % 30 == 2 ? float.NaN : value)];

        Assert.InRange(ErrorInHoles(table, holed, Learn(holed, 3).Apply(holed, 3)), 0, 0.03);
    }

    [Fact]
    public void SignalsAndSparseRowsAreImputedAsWellAsByDenoised() =>
        Assert.All([(Beats(400, 48, seed: 1), 48), (BarSignals, 100)], data =>
        {
            float[] holed = WithMissing(data.Item1, 0.2, seed: 1);
            GscadDictionaryTransformer model = Learn(holed, data.Item2);
            Assert.InRange(
                ErrorInHoles(data.Item1, holed, model.Apply(holed, data.Item2)),
                0,
                1.05 * ErrorInHoles(data.Item1, holed, model.Denoise(holed))
            );
        });

    [Fact]
    public void RowsWhoseValuesAreAllEqualCountToo()
    {
        float[] ratings =
        [
            .. Enumerable.Repeat(1f, 300 * 4),
            .. Gaussian(300 * 4, seed: 1).Select(value => MathF.Round(5 + 1.5f * value)),
        ];

        Assert.Equal(1, Learn(ratings, 4).Apply([1, 1, float.NaN, 1], 4)[2], 0.1);
        Assert.Equal([4, 7], Learn([2, 4, float.NaN, 6], 1).Apply([float.NaN, 7], 1));
    }

    [Fact]
    public void FeaturesImputeTheSameValues()
    {
        GscadDictionaryTransformer features = VectorData.Learn(Holed, Length, options =>
            options.Output = GscadOutput.Features
        );

        Assert.Equal(
            features.Apply(features.WithOutput(GscadOutput.Filled).Apply(Holed, Length), Length),
            features.Apply(Holed, Length)
        );
    }

    [Fact]
    public void TheSavedModelImputesAlikeHoldsNoRowAndDoesNotGrowWithTheRows()
    {
        DataViewSchema schema = new MLContext().Load(Holed, Length).Schema;
        byte[] zip = Saved(Model.Value, schema);
        Coding.MixtureModel imputer = Model.Value.Model.Imputer.Mixtures;

        Assert.Equal(Model.Value.Apply(Holed, Length), Loaded(zip).Apply(Holed, Length));
        Assert.InRange(
            Saved(Learn(MadeUpTables.Clustered(6000, Length, seed: 1), Length), schema).Length,
            0,
            2 * zip.Length
        );
        Assert.All(imputer.Mixtures.SelectMany(mixture => mixture.Components), component =>
        {
            float[] mean =
            [
                .. component.Mean.Select(
                    (value, column) => (float)(imputer.Columns[column].Centre + value * imputer.Columns[column].Scale)
                ),
            ];
            Assert.True(Table.Chunk(Length).Min(row => RelativeError(row, mean)) > 0.01);
        });
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(3, 2)]
    [InlineData(10, 40)]
    public void TinyTablesAndEmptyColumnsGiveFiniteValues(int rows, int length)
    {
        float[] table =
        [
            .. Gaussian(rows * length, seed: 1).Select((value, i) => i % length == 0 && length > 2 ? float.NaN : value),
        ];

        Assert.All(
            Learn(table, length).Apply(WithMissing(Gaussian(5 * length, seed: 2), 0.5, seed: 1), length),
            value => Assert.True(float.IsFinite(value))
        );
    }
}
