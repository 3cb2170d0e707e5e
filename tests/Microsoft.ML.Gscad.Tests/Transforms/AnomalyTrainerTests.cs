using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class AnomalyTrainerTests
{
    private const int Length = 16;
    private static readonly PlantedAtoms Planted = PlantedAtoms.Gaussian(Length, 5, 2, seed: 1);
    private static readonly Lazy<AnomalyPredictionTransformer<GscadAnomalyModelParameters>> NearFive = new(() =>
        Train(Normal(600, seed: 1))
    );
    private readonly MLContext _ml = new(seed: 1);

    private static float[] Normal(int rows, int seed) =>
        [.. Planted.Signals(rows, 0.05, seed).Select(value => value + 5)];

    private static AnomalyPredictionTransformer<GscadAnomalyModelParameters> Train(
        float[] rows,
        double contamination = 0.05,
        int length = Length
    )
    {
        var ml = new MLContext(seed: 1);
        return ml.AnomalyDetection.Trainers.Gscad("X", contamination).Fit(ml.Load(rows, length));
    }

    [Theory]
    [InlineData(0.02, 0)]
    [InlineData(0.1, 0)]
    [InlineData(0.1, 0.1)]
    public void TheFractionFlaggedOfFreshRowsIsTheContamination(double contamination, double missing)
    {
        ITransformer model = Train(GeneratedRows.WithMissing(Normal(1000, seed: 1), missing, seed: 1), contamination);
        Assert.InRange(
            FractionFlagged(model, GeneratedRows.WithMissing(Normal(4000, seed: 2), missing, seed: 2)) / contamination,
            0.6,
            1.4
        );
    }

    [Fact]
    public void GrossRowsScoreHigh()
    {
        float[] shifted = [.. Normal(1, seed: 3).Select(value => value + 1000)];
        float[] rows =
        [
            .. new float[Length],
            .. Enumerable.Repeat(9999f, Length),
            .. shifted,
            .. Enumerable.Repeat(float.MaxValue, Length),
        ];
        Assert.All(Scores(NearFive.Value, rows), score => Assert.InRange(score, 0.9, 1));
        Assert.All(
            Scores(
                NearFive.Value,
                [.. Enumerable.Repeat(float.NaN, Length), float.PositiveInfinity, .. new float[Length - 1]]
            ),
            score => Assert.Equal(float.NaN, score)
        );
    }

    [Fact]
    public void EvaluateFindsSubtleAnomaliesEvenAfterContaminatedTraining()
    {
        float[] Anomalies(int rows, int seed) => [.. Gaussian(rows * Length, seed).Select(value => 5 + 0.3f * value)];
        VectorRow[] test =
        [
            .. ((float[])[.. Normal(300, seed: 2), .. Anomalies(30, seed: 3)])
                .Chunk(Length)
                .Select((row, i) => new VectorRow { X = row, Label = i < 300 ? 0 : 1 }),
        ];
        double Auc(ITransformer model) =>
            _ml.AnomalyDetection.Evaluate(model.Transform(_ml.Load(test, Length))).AreaUnderRocCurve;

        Assert.InRange(Auc(NearFive.Value), 0.97, 1);
        Assert.InRange(Auc(Train([.. Normal(600, seed: 1), .. Anomalies(30, seed: 4)])), Auc(NearFive.Value) - 0.03, 1);
    }

    [Fact]
    public void TheEmptyMiddleOfTwoClustersIsAnomalous()
    {
        float[] clusters =
        [
            .. Gaussian(400 * 4, seed: 1).Select((value, i) => 0.1f * value + (i / 4 % 2 == 0 ? 1 : -1) * (1 + i % 4)),
        ];
        Assert.InRange(Scores(Train(clusters, length: 4), new float[4], length: 4)[0], 0.6, 1);
    }

    [Fact]
    public void ThresholdEngineAndZipWorkAsForAnyTrainer()
    {
        float[] rows = Normal(200, seed: 2);
        IDataView data = _ml.Load(rows, Length);
        float[] scores = Scores(NearFive.Value, rows);
        Assert.Equal(
            scores.Count(score => score > 0.4f) / 200.0,
            FractionFlagged(_ml.AnomalyDetection.ChangeModelThreshold(NearFive.Value, 0.4f), rows)
        );

        using var engine = _ml.Model.CreatePredictionEngine<VectorRow, Verdict>(
            Loaded(Saved(NearFive.Value, data.Schema)),
            inputSchemaDefinition: VectorData.Schema(Length)
        );
        Assert.Equal(
            scores.Select(score => (score, score > 0.5f)),
            rows.Chunk(Length)
                .Select(row => engine.Predict(new VectorRow { X = row }))
                .Select(verdict => (verdict.Score, verdict.PredictedLabel))
        );
        AssertRefused<NotSupportedException>(
            () => _ml.Model.ConvertToOnnx(NearFive.Value, data, new MemoryStream()),
            "anomaly",
            "'X'"
        );
    }

    [Fact]
    public void TheColumnThatMadeARowAnomalousIsShown()
    {
        float[] row = Normal(1, seed: 5);
        row[7] += 3;
        row[2] = float.NaN;
        float[] contributions = NearFive.Value.Model.Explain(row);
        Assert.Equal((7, 0), (Array.IndexOf(contributions, contributions.Max()), contributions[2]));
        Assert.Equal(Scores(NearFive.Value, row)[0], contributions.Sum(), 1e-5);

        IDataView data = _ml.Load(row, Length);
        ITransformer stock = _ml
            .Transforms.CalculateFeatureContribution(
                NearFive.Value,
                numberOfPositiveContributions: Length,
                normalize: false
            )
            .Fit(data);
        Assert.Equal(contributions, Loaded(Saved(stock, data.Schema)).Transform(data).Flatten("FeatureContributions"));

        // ML.NET's defaults keep the ten largest, and divide them by the largest.
        float[] byDefault = _ml
            .Transforms.CalculateFeatureContribution(NearFive.Value)
            .Fit(data)
            .Transform(data)
            .Flatten("FeatureContributions");
        float tenth = contributions.OrderDescending().ElementAt(9);
        AssertClose(
            [.. contributions.Select(value => value >= tenth ? value / contributions.Max() : 0)],
            byDefault,
            1e-6
        );
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(4, 3)]
    [InlineData(200, 1)]
    public void TinyDataStillRanksAFarRowFirst(int rows, int length)
    {
        float[] training = Gaussian(rows * length, seed: 1);
        float[] scores = Scores(
            Train(training, length: length),
            [.. training[..length], .. Enumerable.Repeat(50f, length)],
            length
        );
        Assert.True(scores[1] > 0.5 && scores[1] > scores[0]);
    }

    [Fact]
    public void FlatRowsAreNormalWhereTrainingHadThem()
    {
        Assert.Equal(
            0,
            FractionFlagged(Train([.. Normal(300, seed: 1), .. new float[100 * Length]]), new float[Length])
        );
        Assert.Equal(
            0.5,
            FractionFlagged(Train(new float[50 * Length]), [.. new float[Length], .. Normal(1, seed: 1)])
        );
    }

    [Fact]
    public void BadInputIsRefusedWithTheCause()
    {
        AssertRefused<InvalidOperationException>(() => Train([float.NaN, float.NaN], length: 2), "'X'", "of 1 rows");
        AssertRefused<ArgumentException>(
            () => _ml.AnomalyDetection.Trainers.Gscad("X", contamination: 5),
            "Contamination is 5",
            "0.5"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.AnomalyDetection.Trainers.Gscad().Fit(_ml.Load(Normal(5, seed: 1), Length)),
            "'Features' was not found"
        );
        AssertRefused<ArgumentException>(() => NearFive.Value.Model.Explain(new float[3]), "3 values", "16");
    }

    private float[] Scores(ITransformer model, float[] rows, int length = Length) =>
        [.. model.Transform(_ml.Load(rows, length)).GetColumn<float>("Score")];

    private double FractionFlagged(ITransformer model, float[] rows) =>
        model.Transform(_ml.Load(rows, Length)).GetColumn<bool>("PredictedLabel").Average(flagged => flagged ? 1.0 : 0);

    private sealed class Verdict
    {
        public float Score { get; set; }

        public bool PredictedLabel { get; set; }
    }
}
