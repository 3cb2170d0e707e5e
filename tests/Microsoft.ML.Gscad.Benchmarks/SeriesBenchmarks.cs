using System.Diagnostics;
using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad.Learning;
using Microsoft.ML.Gscad.Numerics;
using Microsoft.ML.Gscad.Series;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Denoising and classifying series, beside what a user could do instead.</summary>
internal static class SeriesBenchmarks
{
    private const int RecordingLength = 48_000;
    private static readonly string[] Recordings = ["ecg", "speech"];
    private static readonly string[] UcrSets = ["gunpoint", "italy", "arrowhead", "coffee", "osuleaf"];

    public static void Denoise(string folder)
    {
        Header(
            "series",
            "noise",
            "window",
            "atoms",
            "noise found / added",
            "best moving average",
            "no atoms",
            "denoised"
        );
        foreach (string name in Recordings)
        {
            float[] clean = Recording(folder, name);
            foreach (double fraction in (double[])[0.15, 0.5])
            {
                double noise = fraction * clean.PopulationStandardDeviation();
                float[] noisy = PlantedAtoms.WithNoise(clean, noise, seed: 1);
                DenoisedSeries result = GscadSeries.Denoise(noisy);
                double Gain(float[] estimate) => GeneratedRows.Gain(clean, noisy, estimate);
                double bestAverage = Enumerable.Range(0, 16).Max(reach => Gain(MovingAverage(noisy, reach)));
                Row([
                    name,
                    fraction,
                    result.WindowLength,
                    result.Dictionary!.AtomCount,
                    $"{result.NoiseStandardDeviation / noise:F2}",
                    $"{bestAverage:F2}",
                    $"{Gain(WithoutAtoms(noisy, result)):F2}",
                    $"{Gain(result.Values):F2}",
                ]);
            }
        }

        float[] ecg = Recording(folder, "ecg");
        double change = ecg.Zip(GscadSeries.Denoise(ecg).Values, (before, after) => before - after).RootMeanSquare();
        Console.WriteLine(
            $"With no noise added, the ECG changes by {change / ecg.PopulationStandardDeviation():P2} of its standard deviation."
        );
    }

    public static void Classify(string folder, int seed)
    {
        Header("set", "features", "raw", "random atoms", "learned atoms");
        List<double[]> accuracies = [];
        foreach (string name in UcrSets)
        {
            VectorSet set = VectorSet.Read(folder, name);
            VectorSet train = ClassifierBenchmarks.Train(set);
            var ml = new MLContext(seed);
            GscadSeriesFeaturesTransformer learned = ml.Transforms.GscadSeriesFeatures("Y", "X").Fit(train.Load(ml));
            double Accuracy(ITransformer model) =>
                ClassifierBenchmarks.Accuracy(ClassifierBenchmarks.Transformed(set, model));
            accuracies.Add([
                ClassifierBenchmarks.Accuracy(set),
                Accuracy(WithRandomAtoms(train, seed)),
                Accuracy(learned),
            ]);
            Row([name, learned.FeatureCount, .. accuracies[^1].Select(accuracy => $"{accuracy:F1}")]);
        }

        Row(["mean", "", .. Means(accuracies, "F2")]);
    }

    public static void ClassifySplit(string folder)
    {
        Header("set", "accuracy");
        foreach (SplitSet set in SplitSet.ReadAll(folder))
        {
            var ml = new MLContext(seed: 1);
            ITransformer model = ml.Transforms.GscadSeriesFeatures("Y", "X").Fit(set.Train.Load(ml));
            double accuracy = LinearClassifier.Accuracy(
                ClassifierBenchmarks.Transformed(set.Train, model),
                ClassifierBenchmarks.Transformed(set.Test, model)
            );
            Row(set.Name, $"{accuracy:F2}");
        }
    }

    /// <summary>Fit and Transform of a scalar column that holds the ECG, repeated under fresh noise.</summary>
    public static void Growth(string folder)
    {
        float[] ecg = Recording(folder, "ecg");
        double noise = 0.5 * ecg.PopulationStandardDeviation();
        GscadSeries.Denoise(PlantedAtoms.WithNoise(ecg, noise, seed: 1));
        IEnumerable<float> Samples(int length)
        {
            var random = new SeededRandom(length);
            for (int time = 0; time < length; time++)
                yield return (float)(ecg[time % ecg.Length] + noise * random.NextGaussian());
        }

        Header("samples", "seconds to fit", "seconds to transform", "the process's peak memory, MB");
        foreach (int length in (int[])[1_000_000, 3_000_000, 10_000_000])
        {
            var ml = new MLContext(seed: 1);
            IDataView rows = ml.Data.LoadFromEnumerable(Samples(length).Select(sample => new { X = sample }));
            var clock = Stopwatch.StartNew();
            GscadDenoiseSeriesTransformer model = ml.Transforms.GscadDenoiseSeries("Y", "X").Fit(rows);
            double fitSeconds = clock.Elapsed.TotalSeconds;
            int count = model.Transform(rows).GetColumn<float>("Y").Count();
            double transformSeconds = clock.Elapsed.TotalSeconds - fitSeconds;
            Row([
                count,
                $"{fitSeconds:F1}",
                $"{transformSeconds:F1}",
                Process.GetCurrentProcess().PeakWorkingSet64 / 1_000_000,
            ]);
        }
    }

    private static float[] Recording(string folder, string name) =>
        VectorSet.Read(folder, name).Values[..RecordingLength];

    private static SeriesModel Learn(float[] series, SeriesDenoisingOptions options)
    {
        SeriesSample sample = WindowLearning.NewSample(options);
        sample.Add(series);
        return SeriesDenoisingRecipe.Learn(sample.Stretches(), options, "The series").Model;
    }

    private static float[] MovingAverage(float[] series, int reach) =>
        [
            .. series.Select(
                (_, time) => series[Math.Max(time - reach, 0)..Math.Min(time + reach + 1, series.Length)].Average()
            ),
        ];

    private static float[] WithoutAtoms(float[] noisy, DenoisedSeries result)
    {
        SeriesModel model = Learn(noisy, new() { WindowLength = result.WindowLength });
        LearnedModel windows = model.Windows with { Denoiser = model.Windows.Denoiser! with { AtomWeight = 0 } };
        float[] estimate = new float[noisy.Length];
        new WindowAverager((model with { Windows = windows }).NewDenoiser, Workers.Single).Denoise(noisy, estimate);
        return estimate;
    }

    /// <summary>As many at each scale as pruning left.</summary>
    private static GscadSeriesFeaturesTransformer WithRandomAtoms(VectorSet train, int seed)
    {
        var options = new SeriesFeatureOptions { Seed = seed };
        var learning = new SeriesFeatureRecipe([.. train.Values.Chunk(train.Length)], options);
        ChannelFeatures features = learning.Learn(options.MaximumFeatureCount, atoms =>
            PlantedAtoms.Gaussian(atoms.SignalLength, atoms.AtomCount, 1, seed++).Dictionary
        );
        return new GscadSeriesFeaturesTransformer(new MLContext(), "Y", new([("X", features)]));
    }
}
