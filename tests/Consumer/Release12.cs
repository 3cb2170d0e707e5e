// A program written against release 1.2. Never change it: it must compile and pass against every later release.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Consumer;

internal static class Release12
{
    private static readonly MLContext Ml = new(seed: 1);
    private static readonly Random Random = new(1);
    private static readonly Row[] Rows = [.. Enumerable.Range(0, 300).Select(_ => NewRow())];

    private static IDataView Table => Ml.Data.LoadFromEnumerable(Rows);

    public static void Run()
    {
        Regress();
        Classify();
        MakeSupervisedFeatures();
        Impute();
        UseScalarSeries();
        AssemblePatches();
        Console.WriteLine("The calls of release 1.2 work.");
    }

    private static void Regress()
    {
        var options = new GscadTrainerOptions
        {
            LabelColumnName = "Amount",
            FeatureColumnName = "Features",
            ExampleWeightColumnName = "Weight",
            InitialAtomCount = 16,
            PenaltyStrength = 1,
            Seed = 2,
            NumberOfThreads = 1,
            Progress = new Progress<double>(),
            CancellationToken = CancellationToken.None,
        };
        GscadRegressionTrainer trainer = Ml.Regression.Trainers.Gscad(options);
        RegressionPredictionTransformer<GscadRegressionModelParameters> fitted = trainer.Fit(Table);
        Check(Ml.Regression.Evaluate(fitted.Transform(Table), "Amount").RSquared > 0.9, "regression");

        GscadModelParameters<float> model = fitted.Model;
        Check(model is { AtomCount: > 0 and <= 16, PenaltyStrength: 1 } && !trainer.Info.NeedNormalization, "the size");
        Check(model.UsedSlots.Contains(0) && model.UsedColumns.Count == model.UsedSlots.Count, "the used columns");
        Check(model.ToString().Contains(model.UsedColumns[0]) && model.DrawAtoms().Contains("<svg"), "the text");

        ITransformer byNames = Ml.Regression.Trainers.Gscad("Amount", "Features", null).Fit(Table);
        Ml.Model.Save(byNames, Table.Schema, "regression.zip");
        IDataView scored = Ml.Model.Load("regression.zip", out _).Transform(Table);
        Check(Ml.Regression.Evaluate(scored, "Amount").RSquared > 0.9, "the loaded regression");
    }

    private static void Classify()
    {
        var binary = Ml
            .BinaryClassification.Trainers.Gscad(
                labelColumnName: "Label",
                featureColumnName: "Features",
                exampleWeightColumnName: "Weight"
            )
            .Fit(Table);
        GscadBinaryModelParameters scorer = binary.Model.SubModel;
        Check(scorer.AtomCount > 0, "the binary model");
        Check(Ml.BinaryClassification.Evaluate(binary.Transform(Table)).Accuracy > 0.9, "binary classification");

        var multiclass = Ml
            .Transforms.Conversion.MapValueToKey("Label")
            .Append(Ml.MulticlassClassification.Trainers.Gscad())
            .Fit(Table);
        GscadMulticlassModelParameters classes = multiclass.LastTransformer.Model;
        Check(classes.AtomCount > 0, "the multiclass model");
        Check(Ml.MulticlassClassification.Evaluate(multiclass.Transform(Table)).MicroAccuracy > 0.9, "many classes");
    }

    private static void MakeSupervisedFeatures()
    {
        GscadSupervisedFeaturesTransformer step = Ml
            .Transforms.GscadSupervisedFeatures("Learned", inputColumnName: "Features", labelColumnName: "Label")
            .Fit(Table);
        Check(step is { AtomCount: > 0, UsedColumns.Count: > 0 } && step.DrawAtoms().Contains("<svg"), "the step");

        IDataView learned = step.Transform(Table);
        ITransformer linear = Ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Label", "Learned").Fit(learned);
        Check(Ml.BinaryClassification.Evaluate(linear.Transform(learned)).Accuracy > 0.85, "supervised features");
    }

    private static void Impute()
    {
        var options = new GscadDictionaryEstimator.Options
        {
            InputColumnName = "Features",
            OutputColumnName = "Filled",
            Output = GscadOutput.Filled,
            Scaling = GscadScaling.Columns,
        };
        GscadDictionaryTransformer model = Ml.Transforms.GscadDictionary(options).Fit(Table);
        Check(model.Summary!.Scaling is not (GscadScaling.None or GscadScaling.Noise), "the scaling");
        Check(model.DrawAtoms().Contains("<svg"), "DrawAtoms");

        IDataView incomplete = Ml.Data.LoadFromEnumerable([Rows[0] with { Features = [0.1f, 0.3f, 0.5f, float.NaN] }]);
        float[] filled = model.Transform(incomplete).GetColumn<float[]>("Filled").Single();
        Check(filled is [0.1f, 0.3f, 0.5f, > 0.7f and < 0.9f], "Filled");
    }

    private static void UseScalarSeries()
    {
        float[] clean = [.. Enumerable.Range(0, 1000).Select(time => MathF.Sin(time / 7f))];
        float[] noisy = Array.ConvertAll(clean, value => value + 0.3f * Uniform());
        IDataView readings = Ml.Data.LoadFromEnumerable(clean.Zip(noisy, (a, b) => new { Clean = a, Noisy = b }));
        GscadDenoiseSeriesTransformer denoiser = Ml.Transforms.GscadDenoiseSeries("Denoised", "Noisy").Fit(readings);
        Check(denoiser.GetOutputSchema(readings.Schema)["Denoised"].Type == NumberDataViewType.Single, "the schema");

        IEnumerable<float> denoised = denoiser.Transform(readings).GetColumn<float>("Denoised");
        Check(denoised.Zip(clean, (a, b) => Math.Abs(a - b)).Average() < 0.075, "a scalar series");
        Check(GscadSeries.Denoise(noisy).Report.Length > 0, "the report");

        IDataView windows = Ml.Data.ExtractWindows(readings, "Window", ["Clean", "Noisy"], windowLength: 5, stride: 2);
        Check(windows.GetColumn<float[]>("Window").First().SequenceEqual([.. clean[..5], .. noisy[..5]]), "windows");
    }

    private static void AssemblePatches()
    {
        IDataView files = Ml.Data.LoadFromEnumerable([new { Path = "camera.png" }]);
        IDataView images = Ml.Transforms.LoadImages("Image", ".", "Path").Fit(files).Transform(files);
        IDataView patches = Ml.Data.ExtractPatches(images, "Patch", "Image", patchSize: 8, stride: 8);
        IDataView restored = Ml.Data.AssemblePatches(patches, outputColumnName: "Restored", inputColumnName: "Patch");
        byte[] Pixels(IDataView data, string column) =>
            data.GetColumn<MLImage>(column).Select(image => image.Pixels.ToArray()).Single();
        Check(Pixels(restored, "Restored").SequenceEqual(Pixels(images, "Image")), "AssemblePatches");
    }

    private static Row NewRow()
    {
        (float first, float second, float third) = (Uniform(), Uniform(), Uniform());
        float[] features = [first, second, third, second + third + 0.02f * Uniform()];
        return new Row(features, Amount: Math.Abs(first) + 0.02f * Uniform(), Label: first * second > 0, Weight: 1);
    }

    private static float Uniform() => 2 * Random.NextSingle() - 1;

    private static void Check(bool holds, string what)
    {
        if (!holds)
            throw new InvalidOperationException($"Release 1.2 is broken: {what}.");
    }

    private sealed record Row([property: VectorType(4)] float[] Features, float Amount, bool Label, float Weight);
}
