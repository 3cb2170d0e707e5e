using Microsoft.ML.Data;

namespace Microsoft.ML.Gscad.Tests;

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
