using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Gscad.Benchmarks;

/// <summary>Fashion-MNIST accuracy with one stock linear trainer.</summary>
internal static class FeatureBenchmarks
{
    /// <param name="folder">The data set's files.</param>
    /// <param name="validation">Scores the last 10,000 training images instead of the test set, for choosing settings.</param>
    public static void Run(string folder, bool validation)
    {
        VectorRow[] all = FashionMnist.Read(folder, "train");
        (VectorRow[] train, VectorRow[] test) = validation
            ? (all[..50_000], all[50_000..])
            : (all, FashionMnist.Read(folder, "t10k"));
        var ml = new MLContext(seed: 1);
        Header(
            "features",
            "atoms",
            "length",
            "seconds to learn and featurise",
            validation ? "validation accuracy" : "test accuracy"
        );
        Row("raw pixels", "", 784, "", $"{Accuracy(ml, train, test):P2}");

        GscadImageFeaturesTransformer learned = Features("learned and pruned (the default)", new());
        IEnumerable<FloatImage> images = train.Select(row => new FloatImage(row.X, 28, 28));
        Features("sampled patches", new() { Dictionary = TextureBenchmarks.SampledAtoms(learned, images) });
        Features("random atoms", new() { Dictionary = TextureBenchmarks.RandomAtoms(learned.Dictionary) });
        Features("learned, not pruned", new() { MinimumAtomCount = 256 });

        GscadImageFeaturesTransformer Features(string name, ImageFeatureOptions options)
        {
            (GscadImageFeaturesTransformer model, double learning) = Timed(() =>
                ml.Transforms.GscadImageFeatures("Y", "X", 28, 28, options: options).Fit(ml.Load(train, 784))
            );
            (VectorRow[] rows, double featurising) = Timed(() =>
                train
                    .Concat(test)
                    .Chunk(2500)
                    .AsParallel()
                    .AsOrdered()
                    .SelectMany(chunk =>
                        model
                            .Transform(ml.Load(chunk, 784))
                            .GetColumn<float[]>("Y")
                            .Zip(chunk, (features, row) => new VectorRow { X = features, Label = row.Label })
                    )
                    .ToArray()
            );
            Row(
                name,
                model.Dictionary.AtomCount,
                model.FeatureCount,
                $"{learning + featurising:F0}",
                $"{Accuracy(ml, rows[..train.Length], rows[train.Length..]):P2}"
            );
            return model;
        }
    }

    private static double Accuracy(MLContext ml, VectorRow[] train, VectorRow[] test)
    {
        var trainer = new SdcaNonCalibratedMulticlassTrainer.Options
        {
            FeatureColumnName = "X",
            Loss = new SmoothedHingeLoss(),
            L2Regularization = 10f / train.Length,
            L1Regularization = 0,
            MaximumNumberOfIterations = 15,
            ConvergenceCheckFrequency = 0,
            NumberOfThreads = 1,
        };
        ITransformer model = ml
            .Transforms.Conversion.MapValueToKey("Label")
            .AppendCacheCheckpoint(ml)
            .Append(ml.MulticlassClassification.Trainers.SdcaNonCalibrated(trainer))
            .Fit(ml.Load(train, train[0].X.Length));
        return ml.MulticlassClassification.Evaluate(model.Transform(ml.Load(test, test[0].X.Length))).MicroAccuracy;
    }
}
