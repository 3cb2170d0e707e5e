using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class SeriesFeatureTests
{
    private static readonly Row[] Training = Rows(60, seed: 1);
    private static readonly Lazy<GscadSeriesFeaturesTransformer> Model = new(() => Fit(Training));
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void AShapeAtAnyPlaceInAnyLengthIsClassifiedWithDefaultsAfterSaving()
    {
        IDataView training = _ml.Data.LoadFromEnumerable(Training);
        ITransformer model = _ml
            .Transforms.GscadSeriesFeatures("Features", ["Other", "X"], new() { MaximumFeatureCount = 1000 })
            .Append(_ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            .Fit(training);
        IDataView scored = Loaded(Saved(model, training.Schema))
            .Transform(_ml.Data.LoadFromEnumerable(Rows(100, seed: 2)));
        Assert.InRange(_ml.BinaryClassification.Evaluate(scored).Accuracy, 0.95, 1);
    }

    [Fact]
    public void FeaturesAreNamedStandardisedAndWithinTheirLimit()
    {
        VBuffer<ReadOnlyMemory<char>> slots = default;
        Model.Value.GetOutputSchema(_ml.Data.LoadFromEnumerable(Training).Schema)["Y"].GetSlotNames(ref slots);
        string[] names = [.. slots.DenseValues().Select(name => name.ToString()).Distinct()];
        Assert.Equal(
            (Model.Value.FeatureCount, "X.Step1.Atom0.Above1", "Other.Mean"),
            (names.Length, names[0], names[^1])
        );
        Assert.InRange(names.Length, 100, 400);

        float[][] features = Apply(Model.Value, Training);
        Assert.All(Enumerable.Range(0, names.Length), slot =>
            Assert.Equal(0, features.Average(row => row[slot]), 1e-3)
        );
        Assert.InRange(features.SelectMany(row => row).Average(value => value * value), 0.8, 1.001);
    }

    [Fact]
    public void PoolingMatchesItsDefinition()
    {
        float[] series = Gaussian(301, seed: 1);
        var bank = new FilterBank(Dilation: 20, Filters: Gaussian(18, seed: 2), Thresholds: Gaussian(10, seed: 3));
        float mean = series.Average();
        float[][] responses =
        [
            .. bank
                .Filters.Chunk(9)
                .Select(filter =>
                    series
                        .Select(
                            (_, time) =>
                                filter
                                    .Select(
                                        (weight, tap) =>
                                            weight
                                            * (
                                                series
                                                    .Select(value => value - mean)
                                                    .ElementAtOrDefault(time + 20 * (tap - 4))
                                            )
                                    )
                                    .Sum()
                        )
                        .ToArray()
                ),
        ];
        float Wins(int filter, int sign) =>
            MathF.Sqrt(
                responses[filter].Where((value, time) => sign * value > Math.Abs(responses[1 - filter][time])).Count()
                    / 301f
            );
        IEnumerable<float> Statistics(float[] values, int filter) =>
            [
                .. bank
                    .Thresholds.Skip(5 * filter)
                    .Take(5)
                    .Select(threshold => values.Count(value => value > threshold) / 301f),
                values.Max(),
                values.Min(),
                Wins(filter, 1),
                Wins(filter, -1),
            ];

        float[] pooled = new float[19];
        Assert.True(new ResponsePooler().TryPool([.. series], [bank], pooled));
        AssertClose([.. responses.SelectMany(Statistics), mean], pooled, 1e-4);
    }

    [Fact]
    public void PaddingChangesNothingAndMissingChannelsAreNeutral()
    {
        float[] series = Training[0].X;
        float[][] features = Apply(
            Model.Value,
            [
                new() { X = series, Other = [] },
                new() { X = [float.NaN, .. series, float.NaN, float.PositiveInfinity], Other = [float.NaN] },
                new() { X = [], Other = null },
                new() { X = [1], Other = [2, 2, float.NaN, 2] },
            ]
        );
        Assert.Equal(features[0], features[1]);
        Assert.Equal(new float[50], features[0][^50..]);
        Assert.All(features[2], value => Assert.True(float.IsNaN(value)));
        Assert.All(features[3], value => Assert.True(float.IsFinite(value)));
    }

    [Theory]
    [InlineData(1e-15f)]
    [InlineData(1e15f)]
    public void UnitsAndTinyDataDoNoHarm(float scale)
    {
        Row[] rows = [new() { X = [0, scale], Other = [.. Training[0].X.Select(value => value * scale)] }];
        Assert.All(Apply(Fit(rows), rows)[0], value => Assert.Equal(0, value, 1e-3));
    }

    [Fact]
    public void WhatCannotBeDoneIsRefused()
    {
        AssertRefused<InvalidOperationException>(() => Fit([new() { X = [1, 2], Other = [3, 3] }]), "'Other'", "flat");
        AssertRefused<ArgumentException>(() => _ml.Transforms.GscadSeriesFeatures("Y", ["X", "X"]), "only once");
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadSeriesFeatures("Y", ["A", "B"], new() { MaximumFeatureCount = 19 }),
            "at least 20"
        );
    }

    private static GscadSeriesFeaturesTransformer Fit(Row[] rows)
    {
        var ml = new MLContext(seed: 1);
        return ml
            .Transforms.GscadSeriesFeatures("Y", ["X", "Other"], new() { MaximumFeatureCount = 400 })
            .Fit(ml.Data.LoadFromEnumerable(rows));
    }

    private static float[][] Apply(ITransformer model, Row[] rows) =>
        Outputs(model.Transform(new MLContext().Data.LoadFromEnumerable(rows)));

    /// <summary>X holds a rising or a falling ramp, somewhere. The other channel is noise in other units.</summary>
    private static Row[] Rows(int count, int seed)
    {
        var random = new SeededRandom(seed);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(number =>
                {
                    bool rises = number % 2 == 0;
                    float[] series = PlantedAtoms.WithNoise(
                        new float[60 + random.Next(100)],
                        0.2,
                        1000 * seed + number
                    );
                    int start = random.Next(series.Length - 24);
                    for (int i = 0; i < 24; i++)
                        series[start + i] += (rises ? i : 23 - i) / 12f;
                    return new Row
                    {
                        X = series,
                        Other = [.. Gaussian(30, -1000 * seed - number).Select(value => 500 + 100 * value)],
                        Label = rises,
                    };
                }),
        ];
    }

    private sealed class Row
    {
        public float[] X { get; set; }

        public float[] Other { get; set; }

        public bool Label { get; set; }
    }
}
