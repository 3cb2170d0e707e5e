using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class ScalingTests
{
    private const int Length = 16;
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(Length, 6, 2, seed: 1);
    private static readonly float[] Units = [1, 0.01f, 30, 5000, 1, 2, 0.3f, 700, 1, 1, 40, 0.05f, 3, 1, 9, 100];

    private static float[] InUnits(float[] signals) =>
        [.. signals.Select((value, i) => (value + 3) * Units[i % Length])];

    private static float[] Table => InUnits(Planted.Signals(1000, 0.02, seed: 1));

    [Fact]
    public void ColumnsInDifferentUnitsAreEvenedOutAndTheAtomsStayInThoseUnits()
    {
        GscadDictionaryTransformer model = VectorData.Learn(Table, Length);
        Assert.Equal((6, Length, false), (model.Dictionary.AtomCount, model.ColumnScales.Length, model.CentersSignals));
        Assert.Equal(6, Planted.Recovered(model.Dictionary.WithEntriesTimes([.. Units.Select(unit => 1 / unit)])));

        float[] byHand = new float[Table.Length];
        model.Dictionary.Reconstruct(model.Encode(Table), byHand);
        float[] offset = model.Offset.ToArray();
        float[] reconstruction = model.WithOutput(GscadOutput.Reconstruction).Apply(Table, Length);
        Assert.All(reconstruction.Index(), entry =>
            Assert.Equal(1, (byHand[entry.Index] + offset[entry.Index % Length]) / entry.Item, 1e-5)
        );
    }

    [Fact]
    public void TheResultIsAsGoodAsWithStandardisedColumns()
    {
        float[] table = Table;
        float[][] columns =
        [
            .. Enumerable.Range(0, Length).Select(column => table.Where((_, i) => i % Length == column).ToArray()),
        ];
        (double Mean, double Deviation)[] moments =
        [
            .. columns.Select(column => MathNet.Numerics.Statistics.Statistics.MeanStandardDeviation(column)),
        ];
        float[] Standardised(float[] values) =>
            [
                .. values.Select(
                    (value, i) => (float)((value - moments[i % Length].Mean) / moments[i % Length].Deviation)
                ),
            ];

        float[] clean = Standardised(InUnits(Planted.Signals(1000, 0, seed: 1)));
        float[] noisy = Standardised(table);
        double byHand = GeneratedRows.Gain(clean, noisy, VectorData.Learn(noisy, Length).Denoise(noisy));
        Assert.True(byHand > 1);
        Assert.Equal(
            byHand,
            GeneratedRows.Gain(clean, noisy, Standardised(VectorData.Learn(table, Length).Denoise(table))),
            0.5
        );
    }

    [Fact]
    public void FourSmallColumnsAreNotLostBesideOneNear50000()
    {
        float[] small = PlantedAtoms.Gaussian(5, 4, 1, seed: 2).Signals(500, 0.02, seed: 2);
        float[] table = [.. small.Select((value, i) => i % 5 == 4 ? 50_000 + 20_000 * value : value)];
        GscadDictionaryTransformer model = VectorData.Learn(table, 5);
        float[] rebuilt =
        [
            .. model
                .Reconstruct(model.Encode(table))
                .Select((value, i) => i % 5 == 4 ? (value - 50_000) / 20_000 : value),
        ];
        Assert.InRange(RelativeError(small, rebuilt), 0, 0.12);
    }

    [Fact]
    public void OneUnitIsLeftAlone()
    {
        // Silent columns with a common noise, and a flag that is seldom set, are not in smaller units.
        float[] padded =
        [
            .. Planted.Signals(1000, 0, seed: 1).Chunk(Length).SelectMany(row => row.Concat(new float[40])),
        ];
        Assert.True(VectorData.Learn(PlantedAtoms.WithNoise(padded, 0.003, seed: 1), Length + 40).ColumnScales.IsEmpty);
        float[] flagged =
        [
            .. Planted
                .Signals(1000, 0.02, seed: 1)
                .Select(
                    (value, i) =>
                        i % Length > 5 ? value
                        : i % 9973 < 20 ? 0.3f
                        : 0
                ),
        ];
        Assert.True(VectorData.Learn(flagged, Length).ColumnScales.IsEmpty);
    }

    [Fact]
    public void TheOptionAndValuesInTheDatasUnitsAreRespected()
    {
        static bool Scales(float[] signals, Action<GscadDictionaryEstimator.Options> configure) =>
            !VectorData.Learn(signals, Length, configure).ColumnScales.IsEmpty;

        Assert.False(Scales(Table, options => options.Scaling = GscadScaling.None));
        Assert.False(Scales(Table, options => options.Centering = GscadCentering.None));
        Assert.False(Scales(Table, options => options.NoiseStandardDeviation = 5));
        Assert.False(Scales(Table, options => options.Coder = SparseCoder.LassoToError(100)));
        Assert.True(Scales(Table, options => options.Coder = SparseCoder.Omp(2)));
        Assert.True(Scales(Planted.Signals(200, 0.02, seed: 1), options => options.Scaling = GscadScaling.Columns));
        AssertRefused<ArgumentException>(
            () =>
                Scales(Table, options =>
                    (options.Scaling, options.Centering) = (GscadScaling.Columns, GscadCentering.SignalMean)
                ),
            "Scaling",
            "Centering"
        );
    }

    [Fact]
    public void ARunThatBeganUnscaledResumesUnscaled()
    {
        using var folder = new TemporaryFolder();
        GscadDictionaryTransformer Train(int? limit, SparseCoder coder) =>
            VectorData.Learn(Table, Length, options =>
                (options.CheckpointPath, options.MaximumNumberOfIterations, options.Coder) = (
                    folder["run"],
                    limit,
                    coder
                )
            );

        Assert.True(Train(limit: 5, SparseCoder.Lasso(1)).ColumnScales.IsEmpty);
        Assert.True(Train(limit: null, coder: null).ColumnScales.IsEmpty);
    }

    /// <summary>Release 1.1 wrote both files. It took a given minimum of 1 for none, and did not store the scaling.</summary>
    [Theory]
    [InlineData("table", 12, GscadScaling.Columns)]
    [InlineData("signal", 40, GscadScaling.None)]
    public void AFeaturesCheckpointOfFormat2ResumesWithItsScaling(string name, int length, GscadScaling scaling)
    {
        float Unit(int column) => name == "table" ? (column % 2 == 0 ? 1 : 500) : 1 + column / 8f;
        float[] rows =
        [
            .. GeneratedRows
                .Curves(300, length, 1, 1)
                .Select((value, i) => MathF.Round(value * Unit(i % length) * 128) / 128),
        ];
        using var folder = new TemporaryFolder();
        File.Copy(DataPath($"Format2/features-{name}.checkpoint"), folder["run"]);
        List<int> iterations = [];

        GscadDictionaryTransformer model = VectorData.Learn(rows, length, options =>
        {
            (options.Output, options.CheckpointPath, options.MaximumAtomCount) = (
                GscadOutput.Features,
                folder["run"],
                24
            );
            options.Progress = new InlineProgress<GscadIteration>(iteration => iterations.Add(iteration.Number));
            if (name == "signal")
                options.MinimumAtomCount = 1;
        });

        Assert.Equal((15, 24, scaling), (iterations[0], model.Dictionary.AtomCount, model.Summary.Scaling));
    }
}
