using Microsoft.ML.Data;
using static Microsoft.ML.Gscad.Tests.LabelledRows;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class AwkwardLabelTests
{
    private readonly MLContext _ml = new(seed: 1);

    private IDataView Rows(int count, Action<int, LabelledRow> change)
    {
        LabelledRow[] rows = Make(count, seed: 1);
        foreach ((int index, LabelledRow row) in rows.Index())
            change(index, row);
        return _ml.Data.LoadFromEnumerable(rows);
    }

    [Theory]
    [InlineData("Flag")]
    [InlineData("Name")]
    public void OneClassIsRefused(string label) =>
        AssertRefused<InvalidOperationException>(
            () => Trainer(_ml, label).Fit(Rows(50, (_, row) => (row.Flag, row.Name) = (true, "only"))),
            label,
            "only one class"
        );

    [Fact]
    public void AClassWithOneRowDoesNotSpoilTheOthers()
    {
        IDataView data = Rows(400, (index, row) => row.Name = index == 7 ? "rare" : row.Name);
        Assert.InRange(
            _ml.MulticlassClassification.Evaluate(Trainer(_ml, "Name").Fit(data).Transform(data), "Name").MicroAccuracy,
            0.9,
            1
        );
    }

    [Theory]
    [InlineData("Value", 1)]
    [InlineData("Value", 2)]
    [InlineData("Value", 10)]
    [InlineData("Flag", 2)]
    [InlineData("Flag", 10)]
    [InlineData("Name", 3)]
    [InlineData("Name", 10)]
    public void AFewRowsGiveAModelThatLoadsAndPredictsModestly(string label, int count)
    {
        IDataView data = Rows(count, (index, row) => (row.Flag, row.Name) = (index % 2 == 0, $"class {index % 3}"));
        ITransformer model = Loaded(Saved(Trainer(_ml, label).Fit(data), data.Schema));
        Assert.All(Scores(model, _ml.Data.LoadFromEnumerable(Make(100, seed: 2))), score =>
            Assert.InRange(score, -15, 15)
        );
    }

    [Fact]
    public void RowsWithMissingLabelsAreSkippedWithAWarning()
    {
        List<string> log = [];
        _ml.Log += (_, entry) => log.Add(entry.Message);
        IDataView data = Rows(200, (index, row) => row.Value = index % 4 == 0 ? float.NaN : row.Value);
        ITransformer model = Trainer(_ml, "Value").Fit(data);
        Assert.Contains(log, message => message.Contains("Skipped 50 of 200 rows", StringComparison.Ordinal));
        Assert.Equal(
            Scores(Trainer(_ml, "Value").Fit(_ml.Data.FilterRowsByMissingValues(data, "Value")), data),
            Scores(model, data)
        );
        AssertRefused<InvalidOperationException>(
            () => Trainer(_ml, "Value").Fit(Rows(5, (_, row) => row.Value = float.NaN)),
            "5 have a missing label"
        );
    }

    [Fact]
    public void AConstantTargetIsPredictedExactly()
    {
        IDataView data = Rows(50, (_, row) => row.Value = 0.1f);
        Assert.All(Scores(Trainer(_ml, "Value").Fit(data), data), score => Assert.Equal(0.1f, score));
    }

    [Fact]
    public void ATargetNearABillionIsFitted()
    {
        IDataView data = Rows(500, (_, row) => row.Value = 1e9f + 1000 * row.Value);
        Assert.InRange(
            _ml.Regression.Evaluate(Trainer(_ml, "Value").Fit(data).Transform(data), "Value").RootMeanSquaredError,
            0,
            250
        );
    }

    [Fact]
    public void InfiniteAndAbsentFeaturesGiveFiniteScores()
    {
        static float[] Spoiled(int index, float[] features) =>
            index switch
            {
                0 => null,
                1 => [float.PositiveInfinity, 1e30f, float.NegativeInfinity, .. features[3..]],
                _ => features,
            };
        IDataView data = Rows(500, (index, row) => row.X = Spoiled(index, row.X));
        float[] scores = Scores(Trainer(_ml, "Value").Fit(data), data);
        Assert.All(scores, score => Assert.InRange(score, -50, 50));
        Assert.InRange(RelativeError([.. data.GetColumn<float>("Value").Skip(2)], scores[2..]), 0, 0.2);
    }

    [Fact]
    public void ALabelOrWeightOfTheWrongTypeIsRefusedWithAdvice()
    {
        IDataView data = Rows(20, (index, row) => row.Weight = 3 - index);
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.BinaryClassification.Trainers.Gscad("Value", "X").Fit(data),
            "'Value'",
            "Boolean"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.MulticlassClassification.Trainers.Gscad("Name", "X").Fit(data),
            "'Name'",
            "MapValueToKey"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Regression.Trainers.Gscad("Flag", "X").Fit(data),
            "'Flag'",
            "Single"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Transforms.GscadSupervisedFeatures("Y", "X", "Name").Fit(data),
            "'Name'",
            "MapValueToKey"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Regression.Trainers.Gscad("Value", "X", "Name").Fit(data),
            "'Name'",
            "weight"
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Regression.Trainers.Gscad("Value", "X", "Weight").Fit(data),
            "Row 5",
            "-1"
        );
    }
}
