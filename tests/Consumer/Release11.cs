// A program written against release 1.1. Never change it: it must compile and pass against every later release.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Consumer;

internal static class Release11
{
    private const int Length = 16;
    private const int Rows = 400;
    private const double Noise = 0.05;

    private static readonly MLContext Ml = new(seed: 1);
    private static readonly Random Random = new(1);
    private static readonly float[] Clean = [.. Enumerable.Range(0, Rows).SelectMany(Bump)];
    private static readonly float[] Noisy = WithNoise(Clean, Noise);

    private static IDataView Table =>
        Ml.Data.LoadFromEnumerable(Noisy.Chunk(Length).Select((values, row) => new Row(values, row % 4 < 2)));

    public static void Run()
    {
        DenoiseRows();
        Classify();
        FindAnomalies();
        UseSeries();
        DenoiseStack();
        Console.WriteLine("The calls of release 1.1 work.");
    }

    private static void DenoiseRows()
    {
        var options = new GscadDictionaryEstimator.Options
        {
            InputColumnName = "X",
            OutputColumnName = "Y",
            Output = GscadOutput.Denoised,
            Scaling = GscadScaling.None,
            NonNegative = true,
        };
        GscadDictionaryTransformer model = Ml.Transforms.GscadDictionary(options).Fit(Table);
        Check(model.Summary!.Structure == GscadStructure.Sparse && model.ColumnScales.IsEmpty, "the summary");
        Check(Distance(model.Denoise(Noisy, numberOfThreads: 1), Clean) < Noise / 2, "Denoise");
        Check(
            Distance([.. model.Transform(Table).GetColumn<float[]>("Y").SelectMany(row => row)], Clean) < Noise / 2,
            "the Denoised output"
        );

        SparseCodes codes = model
            .WithCoder(SparseCoder.ElasticNet(l1Penalty: 0.02, l2Penalty: 0.001, nonNegative: true))
            .Encode(Noisy, numberOfThreads: null);
        Check(
            codes.GetMean(signal: 0) == 0 && Distance(model.Reconstruct(codes), Clean) < Noise,
            "Encode and Reconstruct"
        );
        Check(model.Reconstruct(new float[model.Dictionary.AtomCount], means: default).Length == Length, "dense codes");
    }

    private static void Classify()
    {
        var model = Ml
            .Transforms.GscadFeatures(outputColumnName: "Features", inputColumnName: "X")
            .Append(Ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            .Fit(Table);
        Check(Ml.BinaryClassification.Evaluate(model.Transform(Table)).Accuracy > 0.95, "GscadFeatures");
    }

    private static void FindAnomalies()
    {
        AnomalyPredictionTransformer<GscadAnomalyModelParameters> model = Ml
            .AnomalyDetection.Trainers.Gscad(featureColumnName: "X", contamination: 0.02)
            .Fit(Table);
        float[] row = Noisy[..Length];
        row[9] += 3;
        float[] contributions = model.Model.Explain(row);
        Check(contributions.Sum() > 0.5 && contributions[9] == contributions.Max(), "Explain");
        Check(model.Model.Dictionary.SignalLength == Length, "the anomaly model's dictionary");

        var options = new GscadAnomalyTrainer.Options
        {
            FeatureColumnName = "X",
            Contamination = 0.1,
            Scaling = GscadScaling.Columns,
            Seed = 2,
            NumberOfThreads = 1,
            CancellationToken = CancellationToken.None,
        };
        IDataView scored = Ml.AnomalyDetection.Trainers.Gscad(options).Fit(Table).Transform(Table);
        Check(scored.GetColumn<bool>("PredictedLabel").Count(flag => flag) < Rows / 5, "the anomaly flags");
    }

    private static void UseSeries()
    {
        float[] wave = [.. Enumerable.Range(0, 2000).Select(time => MathF.Sin(time / 7f))];
        float[] noisy = WithNoise(wave, 0.2);
        DenoisedSeries result = GscadSeries.Denoise(noisy, new SeriesDenoisingOptions { WindowLength = 32, Seed = 1 });
        Check(result is { WindowLength: 32, Dictionary: not null, Summary: not null }, "the series' model");
        Check(
            Math.Abs(result.NoiseStandardDeviation - 0.2) < 0.03 && Distance(result.Values, wave) < 0.1,
            "GscadSeries.Denoise"
        );

        IDataView series = Ml.Data.LoadFromEnumerable([new { Signal = noisy }]);
        GscadDenoiseSeriesTransformer denoiser = Ml
            .Transforms.GscadDenoiseSeries("Clean", "Signal", new() { NoiseStandardDeviation = 0.2 })
            .Fit(series);
        Check(denoiser.WindowLength == denoiser.Dictionary.SignalLength, "the window");
        Check(
            Distance(((ITransformer)denoiser).Transform(series).GetColumn<float[]>("Clean").Single(), wave) < 0.1,
            "GscadDenoiseSeries"
        );

        IDataView windows = Ml.Data.ExtractWindows(
            series,
            "Signal",
            null,
            windowLength: 100,
            stride: 50,
            startColumnName: "Start"
        );
        Check(windows.GetColumn<long>("Start").Last() == 1900, "ExtractWindows");

        var options = new SeriesFeatureOptions { MaximumFeatureCount = 300 };
        GscadSeriesFeaturesTransformer one = Ml
            .Transforms.GscadSeriesFeatures("Features", "Signal", options)
            .Fit(windows);
        GscadSeriesFeaturesTransformer several = Ml
            .Transforms.GscadSeriesFeatures("Features", inputColumnNames: ["Signal"], options)
            .Fit(windows);
        Check(
            one.AtomCount > 0 && one.FeatureCount <= 300 && several.FeatureCount == one.FeatureCount,
            "GscadSeriesFeatures"
        );
    }

    private static void DenoiseStack()
    {
        const int Side = 48;
        float[] clean = [.. Enumerable.Range(0, Side * Side).Select(pixel => 128 + 60 * MathF.Sin(pixel % Side / 5f))];
        FloatImage[] pages = [.. Enumerable.Range(0, 3).Select(_ => new FloatImage(WithNoise(clean, 10), Side, Side))];
        var options = new ImageDenoisingOptions
        {
            NoiseStandardDeviation = 10,
            RemoveImpulses = false,
            NoDataValue = -9999,
        };
        DenoisedImage last = GscadImages.DenoiseStack(pages, options).Last();
        Check(last is { ImpulseCount: 0, Noise.IsUncertain: false, Notes.Count: 0 }, "the stack's report");
        Check(Distance(last.Image.GetChannel(0).ToArray(), clean) < 4, "DenoiseStack");
    }

    private static IEnumerable<float> Bump(int row)
    {
        float height = 1 + Random.NextSingle();
        return Enumerable.Range(0, Length).Select(entry => entry / 4 == row % 4 ? height : 0);
    }

    private static float[] WithNoise(float[] values, double deviation) =>
        Array.ConvertAll(values, value =>
            value + (float)(deviation * (Enumerable.Range(0, 12).Sum(_ => Random.NextDouble()) - 6))
        );

    private static double Distance(float[] actual, float[] expected) =>
        Math.Sqrt(actual.Zip(expected, (a, b) => Math.Pow(a - b, 2)).Average());

    private static void Check(bool holds, string what)
    {
        if (!holds)
            throw new InvalidOperationException($"Release 1.1 is broken: {what}.");
    }

    private sealed record Row([property: VectorType(Length)] float[] X, bool Label);
}
