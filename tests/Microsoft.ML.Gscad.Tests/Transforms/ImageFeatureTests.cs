using Microsoft.ML.Gscad.Numerics;

namespace Microsoft.ML.Gscad.Tests;

public class ImageFeatureTests
{
    private readonly MLContext _ml = new(seed: 1);

    /// <summary>Stripes that lean one way or the other, at a random phase: no linear rule on the pixels can tell them apart.</summary>
    private static VectorRow[] Stripes(int count, int seed) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(number =>
                {
                    double phase = 7 * new SeededRandom(seed + number).NextDouble(),
                        lean = number % 2 * 2 - 1;
                    return new VectorRow
                    {
                        Label = number % 2,
                        X = PlantedAtoms.WithNoise(
                            [
                                .. Enumerable
                                    .Range(0, 144)
                                    .Select(i => (float)Math.Sin(i % 12 + lean * (i / 12) + phase)),
                            ],
                            0.5,
                            seed + number
                        ),
                    };
                }),
        ];

    [Fact]
    public void FeaturesSeparateWhatPixelsCannot()
    {
        double Accuracy(IEstimator<ITransformer> features) =>
            _ml
                .MulticlassClassification.Evaluate(
                    features
                        .Append(
                            _ml.Transforms.Conversion.MapValueToKey(
                                "Label",
                                keyOrdinality: ML.Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue
                            )
                        )
                        .AppendCacheCheckpoint(_ml)
                        .Append(_ml.MulticlassClassification.Trainers.SdcaMaximumEntropy(featureColumnName: "Y"))
                        .Fit(_ml.Load(Stripes(200, seed: 0), 144))
                        .Transform(_ml.Load(Stripes(200, seed: 1000), 144))
                )
                .MicroAccuracy;

        Assert.InRange(Accuracy(_ml.Transforms.CopyColumns("Y", "X")), 0, 0.8);
        Assert.InRange(Accuracy(_ml.Transforms.GscadImageFeatures("Y", "X", 12, 12)), 0.98, 1);
    }

    [Fact]
    public void TheDictionaryIsPrunedAndBrightnessDoesNotMatter()
    {
        VectorRow[] rows = Stripes(100, seed: 0);
        GscadImageFeaturesTransformer model = _ml
            .Transforms.GscadImageFeatures("Y", "X", 12, 12)
            .Fit(_ml.Load(rows, 144));
        Assert.Equal(256, model.Summary.InitialAtomCount);
        Assert.InRange(model.Dictionary.AtomCount, 20, 200);
        float[] features = model.Apply(rows[0].X, 144);
        Assert.Equal(14 * model.Dictionary.AtomCount, features.Length);
        AssertClose(features, model.Apply([.. rows[0].X.Select(value => value + 3)], 144), 5e-3);
        Assert.All(model.Apply([float.NaN, .. rows[0].X[1..]], 144), value => Assert.True(float.IsFinite(value)));
        Assert.All(model.Apply([.. Enumerable.Repeat(float.NaN, 144)], 144), value => Assert.True(float.IsNaN(value)));
        Assert.Equal(new float[features.Length], model.Apply(new float[144], 144));
    }

    [Fact]
    public void CentredObjectsGetAFineGridAndAGivenGridIsTheOnlyRegions()
    {
        VectorRow[] rows = Stripes(100, seed: 0);
        foreach (VectorRow row in rows)
            row.X = [.. row.X.Select((value, i) => i / 12 is > 2 and < 9 && i % 12 is > 2 and < 9 ? value : 0)];
        int FeaturesPerAtom(ImageFeatureOptions options)
        {
            GscadImageFeaturesTransformer model = _ml
                .Transforms.GscadImageFeatures("Y", "X", 12, 12, options: options)
                .Fit(_ml.Load(rows, 144));
            return model.FeatureCount / model.Dictionary.AtomCount;
        }

        Assert.Equal(2 * (16 + 3), FeaturesPerAtom(new() { InitialAtomCount = 8 }));
        Assert.Equal(2 * 9, FeaturesPerAtom(new() { InitialAtomCount = 8, GridSize = 3 }));
    }

    [Fact]
    public void TheWholeImagesFeaturesKeepItsContrast()
    {
        VectorRow[] rows = Stripes(50, seed: 0);
        GscadImageFeaturesTransformer model = _ml
            .Transforms.GscadImageFeatures("Y", "X", 12, 12, options: new() { InitialAtomCount = 8 })
            .Fit(_ml.Load(rows, 144));
        int logarithms = 4 * model.Dictionary.AtomCount;
        float[] plain = model.Apply(rows[0].X, 144);
        float[] strong = model.Apply([.. rows[0].X.Select(value => 3 * value)], 144);

        AssertClose(plain[..^logarithms], strong[..^logarithms], 0.01);
        Assert.Equal(0.1 * Math.Log(3), strong[^logarithms..].Max() - plain[^logarithms..].Max(), 0.01);
    }

    [Theory]
    [InlineData(12, 12, 1, null, null)]
    [InlineData(21, 14, 3, 8, null)]
    [InlineData(9, 4, 2, 3, 3)]
    public void AWholeClassifierGivesTheSameValuesInOnnxRuntime(
        int width,
        int height,
        int channels,
        int? size,
        int? grid
    )
    {
        int length = width * height * channels;
        IDataView data = _ml.Load(
            Gaussian(30 * length, seed: 1)
                .Chunk(length)
                .Select(row => new VectorRow { X = [.. row.Select(value => 100 + 20 * value)], Label = row[0] })
                .ToArray(),
            length
        );
        var options = new ImageFeatureOptions { PatchSize = size, InitialAtomCount = 10 };
        if (grid is not null)
            options.GridSize = grid.Value;
        ITransformer model = _ml
            .Transforms.GscadImageFeatures("Y", "X", width, height, channels, options)
            .AppendCacheCheckpoint(_ml)
            .Append(_ml.Regression.Trainers.Sdca(featureColumnName: "Y", maximumNumberOfIterations: 3))
            .Fit(data);

        OnnxTests.AssertSameInOnnx(model, data, "Y", "Score");
    }

    [Fact]
    public void AWrongShapeAndFlatImagesAreRefused()
    {
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Transforms.GscadImageFeatures("Y", "X", 10, 10).Fit(_ml.Load(Stripes(2, 0), 144)),
            "144",
            "100"
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Transforms.GscadImageFeatures("Y", "X", 6, 6).Fit(_ml.Load(new float[72], 36)),
            "2 images",
            "flat"
        );
        AssertRefused<ArgumentException>(
            () => _ml.Transforms.GscadImageFeatures("Y", "X", 6, 6, options: new() { GridSize = 0 }),
            "GridSize is 0"
        );
    }

    [Fact]
    public void EveryImageOfALongStreamHasTheSameChanceToBeSampled()
    {
        var reservoir = new Imaging.PatchReservoir(capacity: 4000, length: 2, seed: 1);
        for (int image = 0; image < 10_000; image++)
            reservoir.Add(count =>
                [.. Enumerable.Repeat((float[])[image, -1], Math.Min(count, 20)).SelectMany(patch => patch)]
            );
        Assert.All(reservoir.ToArray().Chunk(2).CountBy(patch => (int)patch[0] / 2500), quarter =>
            Assert.InRange(quarter.Value, 900, 1100)
        );
    }

    [Fact]
    public void PixelsAreReadByTheirColumnsDimensions()
    {
        var ml = new MLContext(seed: 1);
        IDataView images = LoadImages(ml, ColourPhoto(60).Crop(0, 0, 60, 40), ColourPhoto(64).Crop(4, 20, 60, 40));
        float[][] Features(bool interleaved, int width, int height) =>
            Outputs(
                ml.Transforms.ResizeImages("X", 48, 32)
                    .Append(ml.Transforms.ExtractPixels("X", interleavePixelColors: interleaved))
                    .Append(
                        ml.Transforms.GscadImageFeatures("Y", "X", width, height, 3, new() { InitialAtomCount = 8 })
                    )
                    .Fit(images)
                    .Transform(images)
            );

        Assert.Equal(Features(interleaved: false, 48, 32), Features(interleaved: true, 48, 32));
        AssertRefused<ArgumentOutOfRangeException>(() => Features(interleaved: true, 32, 48), "32 × 48 × 3", "swapped");
        AssertRefused<ArgumentOutOfRangeException>(
            () => Features(interleaved: false, 32, 48),
            "3 × 32 × 48",
            "swapped"
        );
    }
}
