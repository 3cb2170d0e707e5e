using Microsoft.ML.Data;
using Microsoft.ML.Gscad.ImageAnalytics;

namespace Microsoft.ML.Gscad.Tests;

public class PatchStepTests
{
    private readonly MLContext _ml = new(seed: 1);

    private IEstimator<ITransformer> Identity => _ml.Transforms.CopyColumns("Patch", "Patch");

    private GscadDictionaryEstimator Denoiser =>
        _ml.Transforms.GscadDictionary(
            new GscadDictionaryEstimator.Options { OutputColumnName = "Patch", Output = GscadOutput.Denoised }
        );

    [Fact]
    public void AnInnerStepThatChangesNothingReturnsEveryPixel() =>
        ForAll(
            CsCheck.Gen.Select(
                CsCheck.Gen.Int[1, 90],
                CsCheck.Gen.Int[1, 90],
                CsCheck.Gen.Int[1, 9],
                CsCheck.Gen.Int[0, 8]
            ),
            40,
            drawn =>
            {
                (int width, int height, int size, int step) = drawn;
                MLImage image = ToImage(ColourPhoto().Crop(0, 0, width, height), pixel =>
                    (byte)(255 - 5 * (pixel % 7))
                );
                float[] before = Numbers(image);
                IDataView data = _ml.Data.LoadFromEnumerable([new ImageRow { X = image }]);
                ITransformer model = _ml
                    .Transforms.MapPatches(
                        "Y",
                        "X",
                        Identity,
                        new()
                        {
                            PatchSize = size,
                            Stride = 1 + step % size,
                            MaximumTrainingPatches = 50,
                        }
                    )
                    .Fit(data);

                Assert.Equal(before, Outputs(model.Transform(data)).Single());
                Assert.Equal(before, Numbers(image));
            }
        );

    [Fact]
    public void DenoisingGivesThePixelsOfTheTwoViewsAndAsGoodAModel()
    {
        FloatImage clean = Photo(160).WithChannels(1);
        IDataView data = LoadImages(_ml, clean.WithNoise(15));
        IDataView patches = _ml.Data.ExtractPatches(data, "Patch", "X");
        IDataView ThroughViews(ITransformer inner) => _ml.Data.AssemblePatches(inner.Transform(patches), "Y", "Patch");
        MapPatchesTransformer model = _ml.Transforms.MapPatches("Y", "X", Denoiser).Fit(data);

        AssertClose(Outputs(ThroughViews(model.PatchModel)).Single(), Outputs(model.Transform(data)).Single(), 1);
        double Psnr(IDataView result) => Colours(result).WithChannels(1).Psnr(clean);
        Assert.Equal(Psnr(ThroughViews(Denoiser.Fit(patches))), Psnr(model.Transform(data)), 0.1);
    }

    [Fact]
    public void AGrayModelKeepsALaterImagesColoursUnlessToldOtherwise()
    {
        IDataView colour = LoadImages(_ml, ColourPhoto(20));
        FloatImage Mapped(bool? color) =>
            Colours(
                _ml.Transforms.MapPatches("Y", "X", Identity, new() { Color = color })
                    .Fit(LoadImages(_ml, Photo(20)))
                    .Transform(colour)
            );

        Assert.Equal(ColourPhoto(20).Values(), Mapped(color: null).Values());
        AssertClose(ColourPhoto(20).WithChannels(1).WithChannels(3).Values(), Mapped(color: false).Values(), 0.5);
    }

    [Fact]
    public void AColourImageAfterGrayOnesGivesColourPatches()
    {
        IDataView data = LoadImages(_ml, Photo(20), ColourPhoto(20));
        var options = new PoolPatchesEstimator.Options { Pooling = PatchPooling.Mean, GridSize = 1 };
        Assert.Equal(3 * 64, _ml.Transforms.PoolPatches("Y", "X", Identity, options).Fit(data).FeatureCount);
    }

    [Fact]
    public void OtherPatchesSupplyWhatOneLeavesMissing()
    {
        IDataView data = LoadImages(_ml, Photo(20));
        float[] Mapped(int stride) =>
            Outputs(
                    _ml.Transforms.MapPatches(
                            "Y",
                            "X",
                            _ml.Transforms.CustomMapping<PatchRow, PatchRow>(
                                (row, result) =>
                                    result.Patch = [.. row.Patch.Select((value, i) => i == 27 ? float.NaN : value)],
                                null
                            ),
                            new() { Stride = stride }
                        )
                        .Fit(data)
                        .Transform(data)
                )
                .Single();

        Assert.Equal(Numbers(ToImage(Photo(20))), Mapped(stride: 1));
        AssertRefused<InvalidOperationException>(() => Mapped(stride: 8), "'Patch'", "no finite value");
    }

    [Fact]
    public void ANumberForEachPatchGivesAMapOfThePixels()
    {
        FloatImage plain = new FloatImage(50, 40).Repaint((x, _, _) => 128 + 60 * Math.Sin(x)).WithNoise(2);
        IEstimator<ITransformer> scorer = _ml
            .Transforms.NormalizeMeanVariance("Patch")
            .Append(_ml.AnomalyDetection.Trainers.RandomizedPca("Patch", rank: 3));
        MapPatchesEstimator estimator = _ml.Transforms.MapPatches("Y", "X", scorer, new() { PatchSize = 4 });
        IDataView training = LoadImages(_ml, plain);
        ITransformer model = Loaded(Saved(estimator.Fit(training), training.Schema));

        float[] map = Outputs(
                model.Transform(
                    LoadImages(_ml, plain.Repaint((x, y, value) => (x, y) == (30, 10) ? value - 100 : value))
                )
            )
            .Single();
        Assert.Equal(50 * 40, map.Length);
        Assert.Equal(10 * 50 + 30, Array.IndexOf(map, map.Max()));
    }

    [Theory]
    [InlineData(PatchPooling.Mean, new float[] { 2.5f, 4.5f, 10.5f, 12.5f })]
    [InlineData(PatchPooling.Maximum, new float[] { 5, 7, 13, 15 })]
    public void PlainPoolingGivesEachCellsStatistic(PatchPooling pooling, float[] expected)
    {
        IDataView data = LoadImages(_ml, new FloatImage(4, 4).Repaint((x, y, _) => 4 * y + x));
        IDataView pooled = _ml
            .Transforms.PoolPatches(
                "Y",
                "X",
                Identity,
                new()
                {
                    PatchSize = 1,
                    Pooling = pooling,
                    GridSize = 2,
                }
            )
            .Fit(data)
            .Transform(data);

        Assert.Equal(expected, Outputs(pooled).Single());
        Assert.Equal("Row1.Column0.Patch0", Transforms.SlotAnnotations.NamesOf(pooled.Schema["Y"])[2]);
    }

    [Theory]
    [InlineData("dictionary")]
    [InlineData("pca")]
    [InlineData("features")]
    public void TexturesThatDifferInDirectionOrContrastAreToldApart(string kind)
    {
        IDataView Textures(int count, int seed) =>
            _ml.Data.LoadFromEnumerable(
                Enumerable
                    .Range(0, count)
                    .Select(number => new ImageRow
                    {
                        X = ToImage(Texture(number % 3, seed + number)),
                        Label = number % 3,
                    })
                    .ToArray()
            );
        IEstimator<ITransformer> features = kind switch
        {
            "dictionary" => _ml.Transforms.PoolPatches(
                "Y",
                "X",
                _ml.Transforms.GscadDictionary("Patch", initialAtomCount: 32)
            ),
            "pca" => _ml.Transforms.PoolPatches("Y", "X", _ml.Transforms.ProjectToPrincipalComponents("Pca", "Patch")),
            _ => _ml.Transforms.GscadImageFeatures("Y", "X", new() { InitialAtomCount = 32 }),
        };
        IDataView training = Textures(24, seed: 0);
        ITransformer model = features
            .Append(_ml.Transforms.Conversion.MapValueToKey("Label"))
            .AppendCacheCheckpoint(_ml)
            .Append(
                _ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(
                    featureColumnName: "Y",
                    l1Regularization: 0,
                    l2Regularization: 0.01f
                )
            )
            .Fit(training);

        IDataView predicted = Loaded(Saved(model, training.Schema)).Transform(Textures(60, seed: 100));
        Assert.InRange(_ml.MulticlassClassification.Evaluate(predicted).MicroAccuracy, 0.95, 1);
    }

    [Fact]
    public void AWrongInnerPipelineIsRefusedBeforeAnyRowIsRead()
    {
        IDataView unread = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 1).Select<int, ImageRow>(_ => throw new IOException())
        );
        void Refused(IEstimator<ITransformer> estimator, params string[] words)
        {
            AssertRefused<ArgumentOutOfRangeException>(() => estimator.Fit(unread), words);
            AssertRefused<ArgumentOutOfRangeException>(
                () => _ml.Transforms.CopyColumns("Z", "X").Append(estimator).Fit(unread),
                words
            );
        }

        Refused(
            _ml.Transforms.PoolPatches("Y", "X", _ml.Transforms.GscadDictionary("Codes", "Pixels")),
            "'Patch'",
            "'Pixels'"
        );
        Refused(
            _ml.Transforms.PoolPatches(
                "Y",
                "X",
                _ml.Transforms.Conversion.ConvertType("Patch", outputKind: DataKind.Double)
            ),
            "'Patch'",
            "Single"
        );
        Refused(_ml.Transforms.MapPatches("Y", "X", Denoiser, new() { ResultColumnName = "Clean" }), "'Clean'");
        Refused(_ml.Transforms.MapPatches("Y", "X", _ml.Transforms.GscadDictionary("Patch")), "'Patch'", "Denoised");
    }

    [Fact]
    public void WhatShowsOnlyLaterIsRefusedByName()
    {
        IDataView data = LoadImages(_ml, Photo(20));
        AssertRefused<ArgumentOutOfRangeException>(
            () =>
                _ml
                    .Transforms.MapPatches("Y", "X", _ml.Transforms.ProjectToPrincipalComponents("Pca", "Patch"))
                    .Fit(data),
            "'Pca'",
            "PoolPatches"
        );
        AssertRefused<ArgumentOutOfRangeException>(
            () => _ml.Transforms.MapPatches("Y", "X", Identity, new() { Stride = 9 }),
            "Stride is 9"
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Transforms.PoolPatches("Y", "X", Identity).Fit(LoadImages(_ml)),
            "'X'",
            "no image"
        );
    }

    [Fact]
    public void AMissingImageGivesNoImageAndFeaturesOfNaN()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new ImageRow(), new ImageRow { X = ToImage(Photo(20)) }]);

        Assert.Null(
            _ml.Transforms.MapPatches("Y", "X", Identity).Fit(data).Transform(data).GetColumn<MLImage>("Y").First()
        );
        float[][] features = Outputs(_ml.Transforms.PoolPatches("Y", "X", Identity).Fit(data).Transform(data));
        Assert.All(features[0], value => Assert.True(float.IsNaN(value)));
        Assert.All(features[1], value => Assert.True(float.IsFinite(value)));
    }

    private static FloatImage Colours(IDataView result) =>
        new ImagePixels(result.GetColumn<MLImage>("Y").Single()).Colours;

    /// <summary>Noise that is smoothed along rows, along columns, or along rows with twice the contrast.</summary>
    private static FloatImage Texture(int kind, int seed)
    {
        float[] noise = Gaussian(64 * 64, seed);
        int step = kind == 1 ? 64 : 1;
        return new FloatImage(48, 48).Repaint(
            (x, y, _) => 128 + (kind == 2 ? 14 : 7) * Enumerable.Range(0, 4).Sum(tap => noise[y * 64 + x + tap * step])
        );
    }

    private sealed class PatchRow
    {
        [VectorType(64)]
        public float[] Patch { get; set; }
    }
}
