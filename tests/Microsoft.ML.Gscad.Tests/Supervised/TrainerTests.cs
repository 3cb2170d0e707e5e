using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;
using static Microsoft.ML.Gscad.Tests.LabelledRows;

namespace Microsoft.ML.Gscad.Tests;

public class TrainerTests
{
    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<string> Labels { get; } = ["Value", "Flag", "Name"];

    private IDataView Rows(int count, int seed, double missingFraction = 0) =>
        _ml.Data.LoadFromEnumerable(Make(count, seed, missingFraction));

    [Fact]
    public void RegressionKeepsAFewAtomsOfTheTrueColumns()
    {
        var model = _ml.Regression.Trainers.Gscad("Value", "X").Fit(Rows(1000, seed: 1));
        Assert.InRange(_ml.Regression.Evaluate(model.Transform(Rows(1000, seed: 2)), "Value").RSquared, 0.98, 1);
        Assert.InRange(model.Model.AtomCount, 1, 20);
        Assert.Equal([0, 1, 2], model.Model.UsedSlots);
    }

    [Fact]
    public void AStrongerPenaltyKeepsFewerAtoms()
    {
        int AtomsAt(double strength) =>
            _ml
                .Regression.Trainers.Gscad(
                    new GscadTrainerOptions
                    {
                        LabelColumnName = "Value",
                        FeatureColumnName = "X",
                        PenaltyStrength = strength,
                    }
                )
                .Fit(Rows(500, seed: 1))
                .Model.AtomCount;
        Assert.InRange(AtomsAt(10), 1, AtomsAt(0.01) / 2);
    }

    [Fact]
    public void ProbabilitiesAreCalibratedWhenLabelsAreNoisy()
    {
        IDataView Noisy(int count, int seed) => _ml.Data.LoadFromEnumerable(Make(count, seed, missingFraction: 0.2));
        IDataView scored = Trainer(_ml, "Flag").Fit(Noisy(2000, seed: 1)).Transform(Noisy(6000, seed: 2));
        var rows = scored.GetColumn<float>("Probability").Zip(scored.GetColumn<bool>("Flag")).OrderBy(row => row.First);
        Assert.All(rows.Chunk(1000), bin =>
            Assert.Equal(bin.Average(row => row.Second ? 1 : 0), bin.Average(row => row.First), 0.07)
        );
        Assert.InRange(_ml.BinaryClassification.Evaluate(scored, "Flag").Accuracy, 0.78, 1);
    }

    [Fact]
    public void ThatAValueIsMissingCanPredictTheLabel()
    {
        LabelledRow[] rows = Make(300, seed: 1);
        foreach (LabelledRow row in rows.Where(row => row.Flag))
            row.X[5] = float.NaN;
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        var model = _ml.BinaryClassification.Trainers.Gscad("Flag", "X").Fit(data);
        Assert.Equal(1, _ml.BinaryClassification.Evaluate(model.Transform(data), "Flag").Accuracy);
        Assert.Contains("missing(X[5])", model.Model.SubModel.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void CrossValidationAndPermutationImportanceWork()
    {
        IDataView data = Rows(600, seed: 1);
        Assert.All(_ml.MulticlassClassification.CrossValidate(data, Trainer(_ml, "Name"), 3, "Name"), fold =>
            Assert.InRange(fold.Metrics.MicroAccuracy, 0.85, 1)
        );

        var model = _ml.BinaryClassification.Trainers.Gscad("Flag", "X").Fit(data);
        var importance = _ml.BinaryClassification.PermutationFeatureImportance(model, data, "Flag");
        Assert.InRange(importance[0].Accuracy.Mean, -1, -0.2);
        Assert.InRange(importance[7].Accuracy.Mean, -0.02, 0.02);
    }

    [Theory]
    [MemberData(nameof(Labels))]
    public void OneSeedGivesOneModelOnAnyThreadsAndAfterLoading(string label)
    {
        IDataView data = Rows(300, seed: 1, missingFraction: 0.05);
        ITransformer Fit(int threads, int seed) =>
            Trainer(_ml, label, options => (options.NumberOfThreads, options.Seed) = (threads, seed)).Fit(data);
        ITransformer model = Fit(threads: 1, seed: 4);
        Assert.Equal(Scores(model, data), Scores(Fit(threads: 3, seed: 4), data));
        Assert.NotEqual(Scores(model, data), Scores(Fit(threads: 1, seed: 5), data));
        Assert.Equal(Scores(model, data), Scores(Loaded(Saved(model, data.Schema)), data));
    }

    [Theory]
    [InlineData("Value", 0.1)]
    [InlineData("Flag", 0.1)]
    [InlineData("Name", 0.1)]
    [InlineData("Value", 1)]
    public void OnnxRuntimeGivesTheSamePredictionsWithMissingValues(string label, double missingInTraining)
    {
        IDataView data = Rows(400, seed: 2, missingFraction: 0.1);
        ITransformer model = Trainer(_ml, label).Fit(Rows(400, seed: 1, missingInTraining));
        using var graph = new MemoryStream();
        string[] columns = label switch
        {
            "Value" => ["Score"],
            "Flag" => ["Score", "Probability", "PredictedLabel"],
            _ => ["Score", "PredictedLabel"],
        };
        _ml.Model.ConvertToOnnx(model, data, graph, columns);
        using var session = new InferenceSession(graph.ToArray());
        NamedOnnxValue[] inputs =
        [
            NamedOnnxValue.CreateFromTensor("X", new DenseTensor<float>(data.Flatten("X"), [400, Length])),
            NamedOnnxValue.CreateFromTensor("Value", new DenseTensor<float>([400, 1])),
            NamedOnnxValue.CreateFromTensor("Weight", new DenseTensor<float>([400, 1])),
            NamedOnnxValue.CreateFromTensor("Flag", new DenseTensor<bool>([400, 1])),
            NamedOnnxValue.CreateFromTensor(
                "Name",
                new DenseTensor<string>(data.GetColumn<string>("Name").ToArray(), [400, 1])
            ),
        ];
        using var results = session.Run([.. inputs.Where(input => session.InputMetadata.ContainsKey(input.Name))]);
        TValue[] Result<TValue>(string column) =>
            [.. results.Single(result => result.Name == $"{column}.output").AsEnumerable<TValue>()];

        IDataView scored = model.Transform(data);
        AssertClose(Scores(model, data), Result<float>("Score"), 1e-3);
        if (label == "Name")
            Assert.Equal(scored.GetColumn<uint>("PredictedLabel"), Result<uint>("PredictedLabel"));
        if (label == "Flag")
        {
            AssertClose([.. scored.GetColumn<float>("Probability")], Result<float>("Probability"), 1e-4);
            Assert.Equal(scored.GetColumn<bool>("PredictedLabel"), Result<bool>("PredictedLabel"));
        }
    }

    [Fact]
    public void ContributionsAddUpToTheDifferenceFromAnAverageRow()
    {
        IDataView data = Rows(400, seed: 1, missingFraction: 0.1);
        var model = _ml.Regression.Trainers.Gscad("Value", "X").Fit(data);
        IDataView explained = _ml
            .Transforms.CalculateFeatureContribution(model, Length, Length, normalize: false)
            .Fit(data)
            .Transform(data);
        float[] rests =
        [
            .. explained
                .GetColumn<float[]>("FeatureContributions")
                .Zip(Scores(model, data), (parts, score) => score - parts.Sum()),
        ];
        Assert.All(rests, rest => Assert.Equal(rests[0], rest, 1e-3));
    }

    [Fact]
    public void ClassifiersGiveContributionsToo()
    {
        IDataView data = _ml
            .Transforms.Conversion.MapValueToKey("Name")
            .Fit(Rows(400, seed: 1))
            .Transform(Rows(400, seed: 1));
        IEstimator<ITransformer>[] explainers =
        [
            _ml.Transforms.CalculateFeatureContribution(_ml.BinaryClassification.Trainers.Gscad("Flag", "X").Fit(data)),
            _ml.Transforms.CalculateFeatureContribution(
                _ml.MulticlassClassification.Trainers.Gscad("Name", "X").Fit(data)
            ),
        ];
        Assert.All(explainers, explainer =>
        {
            float[][] rows = [.. explainer.Fit(data).Transform(data).GetColumn<float[]>("FeatureContributions")];
            Assert.InRange(Enumerable.Range(0, Length).MaxBy(slot => rows.Sum(row => Math.Abs(row[slot]))), 0, 1);
        });
    }

    [Fact]
    public void WeightsDecideBetweenRowsThatDisagree()
    {
        LabelledRow[] rows = Make(1000, seed: 1);
        foreach ((int index, LabelledRow row) in rows.Index())
            (row.Value, row.Weight) = index % 2 == 0 ? (row.Value, 900) : (row.Value + 2, 100);
        ITransformer model = Trainer(_ml, "Value", options => options.ExampleWeightColumnName = "Weight")
            .Fit(_ml.Data.LoadFromEnumerable(rows));
        double shift = Scores(model, Rows(1000, seed: 2)).Average() - Make(1000, seed: 2).Average(row => row.Value);
        Assert.Equal(0.2, shift, 0.1);
    }

    [Fact]
    public void ProgressRisesToOneAndCancellationStopsTraining()
    {
        List<double> reported = [];
        Trainer(_ml, "Flag", options => options.Progress = new Numerics.InlineProgress<double>(reported.Add))
            .Fit(Rows(100, seed: 1));
        Assert.Equal(reported.Order(), reported);
        Assert.Equal(1, reported[^1]);

        using var source = new CancellationTokenSource();
        var cancelled = Trainer(_ml, "Flag", options =>
            (options.CancellationToken, options.Progress) = (
                source.Token,
                new Numerics.InlineProgress<double>(_ => source.Cancel())
            )
        );
        Assert.ThrowsAny<OperationCanceledException>(() => cancelled.Fit(Rows(100, seed: 1)));
    }

    [Fact]
    public void SupervisedFeaturesLetALinearModelFitWhatIsNotLinear()
    {
        var linear = _ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Flag");
        var model = _ml
            .Transforms.GscadSupervisedFeatures("Features", "X", "Flag")
            .Append(linear)
            .Fit(Rows(600, seed: 1));
        Assert.InRange(
            _ml.BinaryClassification.Evaluate(model.Transform(Rows(600, seed: 2)), "Flag").Accuracy,
            0.93,
            1
        );
    }

    [Fact]
    public void WideSparseRowsAreLearnedFrom()
    {
        var random = new Random(1);
        Document[] Documents() =>
            [
                .. Enumerable
                    .Range(0, 400)
                    .Select(number =>
                    {
                        int[] slots =
                        [
                            .. Enumerable
                                .Range(0, 20)
                                .Select(_ => random.Next(90_000))
                                .Append(95_000 + 10 * (number % 2) + random.Next(3))
                                .Distinct()
                                .Order(),
                        ];
                        return new Document
                        {
                            Features = new(100_000, slots.Length, Array.ConvertAll(slots, _ => 1f), slots),
                            Label = number % 2 == 0,
                        };
                    }),
            ];
        var model = _ml.BinaryClassification.Trainers.Gscad().Fit(_ml.Data.LoadFromEnumerable(Documents()));
        Assert.Equal(
            1,
            _ml.BinaryClassification.Evaluate(model.Transform(_ml.Data.LoadFromEnumerable(Documents()))).Accuracy
        );
        Assert.InRange(model.Model.SubModel.UsedSlots.Count, 3, 10);
    }

    private sealed class Document
    {
        [VectorType(100_000)]
        public VBuffer<float> Features { get; set; }

        public bool Label { get; set; }
    }
}
