// A program written against release 1.0. Never change it: it must compile and pass against every later release.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Gscad;

namespace Consumer;

internal static class Release1
{
    private const int Length = 12;
    private const int Atoms = 4;
    private const int Rows = 600;
    private const int Side = 48;
    private const double PixelNoise = 10;

    private static readonly MLContext Ml = new(seed: 1);
    private static readonly float[] Signals = PlantedSignals();

    private static IDataView Table =>
        Ml.Data.LoadFromEnumerable(Signals.Chunk(Length).Select(values => new Row(values)));

    public static void Run()
    {
        GscadDictionaryTransformer model = Learn();
        Code(model.Dictionary);
        DenoiseFloats();
        UseImageColumns();
        Console.WriteLine("The calls of release 1.0 work.");
    }

    /// <summary>Only compiled: the Cluster sample runs these.</summary>
    public static Task<GscadDictionaryTransformer> Train(ISiloBuilder silo, IGrainFactory cluster)
    {
        silo.AddGscadShards(shardFolder: "shards", numberOfThreads: 1);
        return Ml.Transforms.GscadDictionary("Codes", "X").FitOnClusterAsync(cluster, shards: ["0.idv"]);
    }

    private static GscadDictionaryTransformer Learn()
    {
        var options = new GscadDictionaryEstimator.Options
        {
            InputColumnName = "X",
            OutputColumnName = "Codes",
            ErrorColumnName = "Error",
            Output = GscadOutput.SparseCodes,
            Method = GscadMethod.Adaptive,
            Start = GscadStart.SampledSignals,
            Centering = GscadCentering.None,
            InitialAtomCount = 16,
            MinimumAtomCount = 2,
            MaximumAtomCount = 16,
            MaximumNumberOfIterations = 150,
            SampleSize = 1000,
            UseAllRows = true,
            Seed = 3,
            NumberOfThreads = 1,
        };
        GscadDictionaryTransformer model = Ml.Transforms.GscadDictionary(options).Fit(Table);
        GscadTrainingSummary summary = model.Summary!;
        Check(model.Dictionary.AtomCount == Atoms && summary.Iterations[^1].AtomCount == Atoms, "the size");
        Check(summary.RowCount == Rows && summary.StopReason != GscadStopReason.IterationLimit, "the summary");
        Check(!model.CentersSignals && model.Offset.IsEmpty, "the centring");
        Check(model.Transform(Table).GetColumn<float>("Error").Average() < 0.01, "the error column");
        Check(Values(model.WithOutput(GscadOutput.SplitCodes), "Codes").Length == 2 * Atoms * Rows, "split codes");

        var rebuilding = model.WithCoder(SparseCoder.Omp(2)).WithOutput(GscadOutput.Reconstruction, "Clean");
        Ml.Model.Save(rebuilding, Table.Schema, "release1.zip");
        Check(Distance(Values(Ml.Model.Load("release1.zip", out _), "Clean"), Signals) < 0.02, "a saved model");

        GscadDictionaryEstimator plain = Ml.Transforms.GscadDictionary("Codes", "X", initialAtomCount: null);
        Check(plain.Fit(Table, earlier: model).Dictionary.AtomCount == Atoms, "continuing");
        return model;
    }

    private static void Code(SparseDictionary learned)
    {
        float[] atoms = [.. Enumerable.Range(0, Atoms).SelectMany(atom => learned.GetAtom(atom).ToArray())];
        var dictionary = new SparseDictionary(atoms, signalLength: Length);
        SparseCoder[] coders =
        [
            SparseCoder.Omp(maximumAtoms: 2, maximumSquaredError: 0.001, minimumGain: 0.001, orderRecursive: false),
            SparseCoder.Lasso(penalty: 0.01, nonNegative: false),
            SparseCoder.LassoToError(maximumSquaredError: 0.002),
            SparseCoder.SoftThreshold(threshold: 0.01),
        ];
        foreach (SparseCoder coder in coders)
        {
            SparseCodes codes = dictionary.Encode(Signals, coder, numberOfThreads: 2);
            float[] rebuilt = new float[codes.Count * dictionary.SignalLength];
            dictionary.Reconstruct(codes, rebuilt);
            Check(Distance(rebuilt, Signals) < 0.02, $"{coder}");
            var given = Ml.Transforms.SparseCode("Codes", "X", dictionary, coder).Fit(Table);
            float first = Values(given, "Codes")[codes.GetIndices(0)[0]];
            Check(Math.Abs(first - codes.GetValues(0)[0]) < 1e-4, $"{coder} in a pipeline");
        }
    }

    private static void DenoiseFloats()
    {
        float[] clean = Picture(noise: 0);
        var noisy = new FloatImage(Picture(PixelNoise), width: Side, height: Side, channelCount: 1);
        ImageDenoisingOptions[] settings =
        [
            new(),
            new()
            {
                Quality = DenoisingQuality.Fast,
                Strength = 1.1,
                PatchSize = 6,
                InitialAtomCount = 64,
                Seed = 2,
            },
            new()
            {
                Method = GscadMethod.Paper,
                NoiseStandardDeviation = PixelNoise,
                InitialAtomCount = 64,
            },
        ];
        foreach (ImageDenoisingOptions options in settings)
        {
            DenoisedImage result = GscadImages.Denoise(noisy, options);
            Check(Distance(result.Image.GetChannel(0).ToArray(), clean) < PixelNoise / 2, "denoising");
            Check(Math.Abs(result.Noise.StandardDeviation - PixelNoise) < 2 && !result.Noise.IsCorrelated, "the noise");
        }

        var holed = new FloatImage([.. clean.Select((value, i) => i % 7 == 0 ? float.NaN : value)], Side, Side);
        FloatImage filled = GscadImages.Inpaint(holed, new ImageLearningOptions { InitialAtomCount = 32 });
        Check(Distance(filled.GetChannel(0).ToArray(), clean) < 3, "inpainting");
    }

    private static void UseImageColumns()
    {
        byte[] pixels =
        [
            .. Picture(PixelNoise).SelectMany(value => (byte[])[(byte)value, (byte)value, (byte)value, 255]),
        ];
        using (var image = MLImage.CreateFromPixels(Side, Side, MLPixelFormat.Bgra32, pixels))
            image.Save("release1.png");
        IDataView files = Ml.Data.LoadFromEnumerable([new { Path = "release1.png" }]);
        IDataView images = Ml.Transforms.LoadImages("Image", ".", "Path").Fit(files).Transform(files);

        IDataView patches = Ml.Data.ExtractPatches(images, "Patch", "Image", patchSize: 8, stride: 8, color: false);
        Check(patches.GetColumn<float[]>("Patch").Count() == Side * Side / 64, "patches");

        GscadDenoiseImagesTransformer denoiser = Ml.Transforms.GscadDenoiseImages("Clean", "Image").Fit(images);
        byte[] denoised = denoiser
            .Transform(images)
            .GetColumn<MLImage>("Clean")
            .Select(clean => clean.Pixels.ToArray())
            .Single();
        float[] gray = [.. denoised.Chunk(4).Select(pixel => (float)pixel[1])];
        Check(Distance(gray, Picture(noise: 0)) < PixelNoise / 2, "an image column");

        var options = new ImageFeatureOptions { GridSize = 2, InitialAtomCount = 16 };
        GscadImageFeaturesTransformer features = Ml
            .Transforms.GscadImageFeatures("Features", "Image", options)
            .Fit(images);
        Check(
            features.Transform(images).GetColumn<float[]>("Features").Single().Length == features.FeatureCount,
            "features"
        );
    }

    /// <summary>Two of four blocks of ones in each row, with a little noise.</summary>
    private static float[] PlantedSignals()
    {
        var random = new Random(1);
        List<float> signals = [];
        for (int row = 0; row < Rows; row++)
        {
            double[] weights = [2 * random.NextDouble() - 1, 2 * random.NextDouble() - 1, 0, 0];
            random.Shuffle(weights);
            for (int entry = 0; entry < Length; entry++)
                signals.Add((float)(weights[entry * Atoms / Length] + 0.01 * Gaussian(random)));
        }

        return [.. signals];
    }

    private static float[] Picture(double noise)
    {
        var random = new Random(2);
        double Shade(int pixel) => (pixel % Side < Side / 2 ? 70 : 140) + pixel / Side;
        return [.. Enumerable.Range(0, Side * Side).Select(pixel => (float)(Shade(pixel) + noise * Gaussian(random)))];
    }

    private static double Gaussian(Random random) => Enumerable.Range(0, 12).Sum(_ => random.NextDouble()) - 6;

    private static float[] Values(ITransformer model, string column) =>
        [.. model.Transform(Table).GetColumn<float[]>(column).SelectMany(row => row)];

    private static double Distance(float[] left, float[] right) =>
        Math.Sqrt(left.Zip(right, (a, b) => (a - b) * (a - b)).Average());

    private static void Check(bool holds, string what)
    {
        if (!holds)
            throw new InvalidOperationException($"A call of release 1.0 gives a wrong result: {what}.");
    }

    private sealed record Row([property: VectorType(Length)] float[] X);
}
