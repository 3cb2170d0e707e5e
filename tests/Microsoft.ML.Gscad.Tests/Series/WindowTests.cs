using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

[Trait("Category", "Quick")]
public class WindowTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void EachRowsSeriesIsCutAndKeepsItsLabel()
    {
        VectorRow[] rows =
        [
            new() { X = [1, 2, 3, 4, 5, 6], Label = 1 },
            new() { X = [], Label = 2 },
            new() { X = [7], Label = 3 },
        ];
        IDataView windows = _ml.Data.ExtractWindows(_ml.Data.LoadFromEnumerable(rows), "W", "X", 3, stride: 2, "Start");
        Assert.Equal(["Label", "W", "Start"], windows.Schema.Select(column => column.Name));
        Assert.Equal(
            [
                [1, 2, 3],
                [3, 4, 5],
                [7, float.NaN, float.NaN],
            ],
            windows.GetColumn<float[]>("W")
        );
        Assert.Equal([1, 1, 3], windows.GetColumn<float>("Label"));
        Assert.Equal([0, 2, 0], windows.GetColumn<long>("Start"));
    }

    [Fact]
    public void AnEndlessColumnOfSamplesIsCutLazily()
    {
        IDataView samples = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, int.MaxValue).Select(time => new { X = (float)time, Time = time })
        );
        IDataView windows = _ml.Data.ExtractWindows(samples, "X", windowLength: 3, stride: 2, startColumnName: "Start");
        Assert.Equal(
            [
                [0, 1, 2],
                [2, 3, 4],
                [4, 5, 6],
            ],
            windows.GetColumn<float[]>("X").Take(3)
        );
        Assert.Equal([2, 4, 6], windows.GetColumn<int>("Time").Take(3));
        Assert.Equal([0, 2, 4], windows.GetColumn<long>("Start").Take(3));
    }

    [Fact]
    public void SeveralChannelsFollowEachOtherInAWindow()
    {
        IDataView samples = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 3).Select(time => new { A = (float)time, B = 10f * time })
        );
        IDataView series = _ml.Data.LoadFromEnumerable([
            new { A = new float[] { 0, 1, 2 }, B = new float[] { 0, 10, 20 } },
        ]);
        Assert.All([samples, series], data =>
        {
            IDataView windows = _ml.Data.ExtractWindows(data, "W", ["A", "B"], windowLength: 2);
            Assert.Equal([0, 1, 0, 10, 1, 2, 10, 20], windows.Flatten("W"));
            Assert.Equal(["A[0]", "A[1]", "B[0]", "B[1]"], Transforms.SlotAnnotations.NamesOf(windows.Schema["W"]));
        });
        Assert.Equal([0, 1, 1, 2], _ml.Data.ExtractWindows(samples, "A", null, 2).Flatten("A"));
    }

    [Fact]
    public void ChannelsThatDoNotFitTogetherAreRefused()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([
            new
            {
                A = 1f,
                B = 2f,
                Long = new float[5],
                Short = new float[4],
            },
        ]);
        IDataView joined = _ml.Transforms.Concatenate("AB", "A", "B").Fit(data).Transform(data);
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Data.ExtractWindows(joined, "W", "AB", 3),
            "[\"A\", \"B\"]"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Data.ExtractWindows(data, "W", ["A", "Long"]),
            "'A'",
            "'Long'"
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Data.ExtractWindows(data, "W", ["Long", "Short"], 2).Flatten("W"),
            "'Short' has 4"
        );
    }

    [Fact]
    public void WhatCannotBeCutIsRefused()
    {
        IDataView one = _ml.Data.LoadFromEnumerable([new { X = 1f, Wide = 1.0 }]);
        AssertRefused<InvalidOperationException>(
            () => _ml.Data.ExtractWindows(one, "X").Flatten("X"),
            "1 samples",
            "windowLength"
        );
        AssertRefused<ArgumentOutOfRangeException>(() => _ml.Data.ExtractWindows(one, "Wide"), "'Wide'", "ConvertType");
        AssertRefused<ArgumentOutOfRangeException>(() => _ml.Data.ExtractWindows(one, "W", "Z"), "'Z'");
        AssertRefused<ArgumentOutOfRangeException>(() => _ml.Data.ExtractWindows(one, "X", stride: 0), "stride");
        AssertRefused<ArgumentException>(
            () => _ml.Data.ExtractWindows(one, "X", startColumnName: "X"),
            "name of its own"
        );
    }
}
