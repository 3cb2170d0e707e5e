using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Tests;

/// <summary>Denoising a column with one sample a row.</summary>
public class ScalarColumnTests
{
    private static readonly float[] Noisy = PlantedAtoms.WithNoise(
        SeriesNoiseTests.Series(2 * ChunkDenoiser.Length + 77, time => Math.Sin(time / 9.0) * Math.Sin(time / 500.0)),
        0.2,
        seed: 1
    );
    private static readonly Lazy<GscadDenoiseSeriesTransformer> Model = new(() =>
        new MLContext().Transforms.GscadDenoiseSeries("Y", "X", new() { WindowLength = 48 }).Fit(Rows(Noisy))
    );

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    [InlineData(ChunkDenoiser.Length)]
    [InlineData(ChunkDenoiser.Length + 1)]
    [InlineData(2 * ChunkDenoiser.Length + 77)]
    public void ItGivesWhatTheSameSeriesInOneRowGivesAndKeepsTheOtherColumnsAligned(int length)
    {
        float[] series = GeneratedRows.WithMissing(Noisy[..length], 0.001, seed: 1);
        IDataView inOneRow = new MLContext().Data.LoadFromEnumerable([new VectorRow { X = series }]);
        ITransformer loaded = Loaded(Saved(Model.Value, Rows(series).Schema));
        Sample[] rows =
        [
            .. new MLContext().Data.CreateEnumerable<Sample>(loaded.Transform(Rows(series)), reuseRowObject: false),
        ];
        Assert.Equal(Model.Value.Transform(inOneRow).GetColumn<float[]>("Y").Single(), rows.Select(row => row.Y));
        Assert.Equal(series, rows.Select(row => row.X));
        Assert.Equal(Enumerable.Range(0, length).Select(time => $"t{time}"), rows.Select(row => row.Time));
    }

    [Fact]
    public void FittingLearnsWhatThePlainCallDoes() =>
        Assert.Equal(
            GscadSeries.Denoise(Noisy, new() { WindowLength = 48 }).Values,
            Model.Value.Transform(Rows(Noisy)).GetColumn<float>("Y")
        );

    [Fact]
    public void AnEndlessColumnIsReadOnlyALittleAhead()
    {
        int read = 0;
        IDataView endless = Rows(Enumerable.Range(0, int.MaxValue).Select(_ => Noisy[read++ % Noisy.Length]));
        Assert.Equal(40_000, Model.Value.Transform(endless).GetColumn<float>("Y").Take(40_000).Count(float.IsFinite));
        Assert.InRange(read, 40_000, 60_000);
    }

    [Fact]
    public void MissingValuesPastTheLookAheadStayWithinTheSeriesRange()
    {
        float[] series = [.. Noisy[..500], .. Enumerable.Repeat(float.NaN, 3 * ChunkDenoiser.Length), .. Noisy[..500]];
        float[] result = [.. Model.Value.Transform(Rows(series)).GetColumn<float>("Y")];
        Assert.All([result.Min(), result.Max()], value => Assert.InRange(value, Noisy.Min(), Noisy.Max()));
    }

    [Fact]
    public void ItWorksInPlaceInsideAChain()
    {
        var ml = new MLContext();
        IDataView rows = Rows(Noisy[..2000]);
        var pipeline = ml.Transforms.GscadDenoiseSeries("X").Append(ml.Transforms.Concatenate("Features", "X"));
        IDataView result = Loaded(Saved(pipeline.Fit(rows), rows.Schema)).Transform(rows);
        Assert.Equal(GscadSeries.Denoise(Noisy.AsSpan(0, 2000)).Values, result.Flatten("Features"));
        Assert.Equal(2000, result.GetColumn<string>("Time").Distinct().Count());
    }

    [Fact]
    public void WhatCannotBeDoneIsRefused()
    {
        var ml = new MLContext();
        AssertRefused<InvalidOperationException>(
            () => ml.Model.CreatePredictionEngine<Sample, Sample>(Model.Value),
            "'X'",
            "PredictionEngine",
            "Transform"
        );
        AssertRefused<NotSupportedException>(
            () => ml.Model.ConvertToOnnx(Model.Value, Rows(Noisy), new MemoryStream()),
            "'Y'"
        );
        AssertRefused<InvalidOperationException>(
            () => ml.Transforms.GscadDenoiseSeries("X").Fit(Rows([1, 1, 1])),
            "'X'",
            "flat"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => ml.Transforms.GscadDenoiseSeries("Time").Fit(Rows(Noisy)),
            "ConvertType"
        );
    }

    private static IDataView Rows(IEnumerable<float> series) =>
        new MLContext().Data.LoadFromEnumerable(series.Select((value, time) => new { X = value, Time = $"t{time}" }));

    private sealed class Sample
    {
        public float X { get; set; }

        public float Y { get; set; }

        public string Time { get; set; }
    }

    [Fact]
    public void ImagesInOtherColumnsStayValidWhileTheirRowsAreHeld()
    {
        var ml = new MLContext();
        IDataView rows = ml.Data.LoadFromEnumerable(
            Noisy[..6].Select(value => new { X = value, Path = DataPath("Images/camera.png") })
        );
        IDataView images = ml
            .Transforms.LoadImages("Image", imageFolder: null, "Path")
            .Append(ml.Transforms.ResizeImages("Image", 512, 512))
            .Fit(rows)
            .Transform(rows);
        IDataView Pixels(IDataView data) =>
            ml
                .Transforms.ExtractPixels("Pixels", "Image")
                .Append(ml.Transforms.Concatenate("All", "Pixels", data == images ? "X" : "Y"))
                .Fit(data)
                .Transform(data);

        float[][] held = [.. Pixels(Model.Value.Transform(images)).GetColumn<float[]>("All")];

        float[] expected = Pixels(images).GetColumn<float[]>("All").First()[..^1];
        Assert.Equal(6, held.Count(row => row.AsSpan(..^1).SequenceEqual(expected)));
    }
}
