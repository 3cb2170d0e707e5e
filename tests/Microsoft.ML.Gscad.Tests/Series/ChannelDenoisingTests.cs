using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;
using static Microsoft.ML.Gscad.Tests.ChannelData;

namespace Microsoft.ML.Gscad.Tests;

public class ChannelDenoisingTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(true, 0.4, 0.9)]
    [InlineData(false, 1.02, 1.02)]
    public void OtherChannelsHelpIfTheyAreRelatedAndNeverHarm(
        bool areRelated,
        double mostImputedRatio,
        double mostDenoisedRatio
    )
    {
        float[][] clean = Clean(1500, areRelated, seed: 1);
        float[][] noisy = WithNoise(clean, 0.2, seed: 1);
        for (int channel = 0; channel < 4; channel++)
            noisy[channel].AsSpan(200 + 300 * channel, 40).Fill(float.NaN);

        IDataView data = View(_ml, noisy);
        float[][] together = Columns(
            Loaded(Saved(_ml.Transforms.GscadDenoiseSeries(Names).Fit(data), data.Schema)).Transform(data)
        );
        float[][] alone = Array.ConvertAll(noisy, samples => GscadSeries.Denoise(samples, new() { Seed = 1 }).Values);
        double Error(float[][] estimates, bool ofMissing) =>
            Math.Sqrt(
                Enumerable
                    .Range(0, 4)
                    .Sum(channel =>
                        estimates[channel]
                            .Select(
                                (value, time) =>
                                    float.IsNaN(noisy[channel][time]) == ofMissing
                                        ? Math.Pow((value - clean[channel][time]) / Unit(channel), 2)
                                        : 0
                            )
                            .Sum()
                    )
            );

        Assert.InRange(Error(together, ofMissing: true) / Error(alone, ofMissing: true), 0, mostImputedRatio);
        Assert.InRange(Error(together, ofMissing: false) / Error(alone, ofMissing: false), 0, mostDenoisedRatio);
    }

    [Fact]
    public void InterleavedAndStackedSeriesGiveTheSameResults()
    {
        float[][][] series =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(key =>
                    Array.ConvertAll(WithNoise(Clean(300, true, key), 0.2, key), samples =>
                        Array.ConvertAll(samples, value => value * (1 + key / 10f))
                    )
                ),
        ];
        float[][] Arranged(Func<int, (int Key, int Time)> placeOf) =>
            [
                .. Enumerable
                    .Range(0, 4)
                    .Select(channel =>
                        Enumerable
                            .Range(0, 900)
                            .Select(row => series[placeOf(row).Key][channel][placeOf(row).Time])
                            .ToArray()
                    ),
            ];
        IDataView stacked = View(_ml, Arranged(row => Math.DivRem(row, 300)), row => $"S{row / 300}");
        IDataView interleaved = View(_ml, Arranged(row => (row % 3, row / 3)), row => $"S{row % 3}");
        ITransformer model = _ml
            .Transforms.GscadDenoiseSeries(Names, options: new() { KeyColumnName = "Key" })
            .Fit(stacked);

        float[] expected = Columns(model.Transform(stacked))[1];
        Assert.Equal(
            expected,
            Columns(model.Transform(interleaved))[1].Index().OrderBy(row => row.Index % 3).Select(row => row.Item)
        );
        Assert.Equal(expected[300..600], Columns(model.Transform(View(_ml, series[1])))[1]);
        Assert.Equal(
            Enumerable.Range(0, 900),
            model.Transform(interleaved).Preview(900).RowView.Select(row => (int)row.Values[5].Value)
        );
    }

    [Fact]
    public void BlocksOfAStreamGiveEachSeriesItsOwnNeighbours()
    {
        const int Rows = 500_000;
        IEnumerable<SeriesRow> rows = Enumerable.Range(0, Rows).Select(row => new SeriesRow((ulong)(row % 7), [row]));
        float[][] Neighbours(float[][] columns, long skipped) =>
            [
                [
                    .. columns[0]
                        .Select(
                            (_, time) =>
                                columns[0].ElementAtOrDefault(time + 5) - columns[0].ElementAtOrDefault(time - 5)
                        ),
                ],
                [.. columns[0].Select((_, time) => (float)(skipped + time))],
            ];

        (float Span, float Time)[] results =
        [
            .. new KeyedBlocks(channelCount: 1, margin: 5, hasKeys: true)
                .Map(rows, Neighbours)
                .Select(result => (result[0], result[1])),
        ];
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => (float)(row / 7)), results.Select(result => result.Time));
        Assert.DoesNotContain(results[35..^35], result => result.Span != 70);
    }

    [Theory]
    [InlineData(360, 0)]
    [InlineData(360, -180)]
    [InlineData(6.2831853f, 0)]
    public void AnAngleIsImputedAcrossItsWrap(float turn, float start)
    {
        float[] truth = Array.ConvertAll(Wandering(600, 0.98, seed: 1), value => start + (value / 10 + 5) % 1 * turn);
        IDataView data = _ml.Data.LoadFromEnumerable(
            truth.Select((angle, time) => new { Angle = time % 30 == 7 ? float.NaN : angle }).ToArray()
        );
        float[] results =
        [
            .. _ml
                .Transforms.GscadDenoiseSeries(["Angle"], options: new() { AngleColumnNames = ["Angle"] })
                .Fit(data)
                .Transform(data)
                .GetColumn<float>("Angle"),
        ];

        Assert.All(results, angle => Assert.InRange(angle, start, start + turn));
        Assert.All(results.Zip(truth), pair =>
            Assert.InRange(Math.Abs(Math.IEEERemainder(pair.First - pair.Second, turn)), 0, turn / 15)
        );
    }

    [Theory]
    [InlineData(2, 0)]
    [InlineData(5, 3)]
    public void ReadingsThatALoggerRepeatsAreDenoised(int period, int phase)
    {
        float[] clean = SeriesNoiseTests.Series(800, time => Math.Sin(time / 12));
        float[] Repeated(float[] readings) =>
            [.. readings.SelectMany(reading => Enumerable.Repeat(reading, period)).Skip(phase)];
        float[] noisy = Repeated(PlantedAtoms.WithNoise(clean, 0.2, seed: 1));
        IDataView data = _ml.Data.LoadFromEnumerable(noisy.Select(value => new { X = value }).ToArray());
        float[] streamed =
        [
            .. Loaded(Saved(_ml.Transforms.GscadDenoiseSeries("X").Fit(data), data.Schema))
                .Transform(data)
                .GetColumn<float>("X"),
        ];

        float[] ofReadings = Repeated(
            GscadSeries.Denoise(PlantedAtoms.WithNoise(clean, 0.2, seed: 1), new() { Seed = 1 }).Values
        );
        Assert.InRange(RelativeError(Repeated(clean), streamed) / RelativeError(Repeated(clean), ofReadings), 0, 1.05);
        Assert.Contains($"repeated for {period} samples", GscadSeries.Denoise(noisy).Report);
    }

    [Fact]
    public void WrongColumnsAreRefusedAndAFlatOneIsKept()
    {
        float[][] channels = WithNoise(Clean(200, true, seed: 1), 0.2, seed: 1);
        Array.Fill(channels[2], 7);
        IDataView data = View(_ml, channels);
        ITransformer model = _ml.Transforms.GscadDenoiseSeries(Names).Fit(data);

        Assert.Equal(channels[2], Columns(model.Transform(data))[2]);
        AssertRefused<InvalidOperationException>(
            () => _ml.Transforms.GscadDenoiseSeries(["C"]).Fit(data),
            "'C'",
            "flat"
        );
        AssertRefused<InvalidOperationException>(() => model.GetRowToRowMapper(data.Schema), "'A'", "PredictionEngine");
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadDenoiseSeries(["X"], ["A", "B"]),
            "one output for each"
        );
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadDenoiseSeries(Names, options: new() { AngleColumnNames = ["E"] }),
            "'E'"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Transforms.GscadDenoiseSeries(["A", "Key"]).Fit(data),
            "'Key'",
            "Single"
        );
    }
}
