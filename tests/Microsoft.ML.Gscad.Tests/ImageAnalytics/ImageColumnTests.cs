using Microsoft.ML.Data;
using Microsoft.ML.Gscad.ImageAnalytics;

namespace Microsoft.ML.Gscad.Tests;

public class ImageColumnTests
{
    private readonly MLContext _ml = new(seed: 1);

    private static FloatImage Colours(MLImage image) => new ImagePixels(image).Colours;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void FilesOfAnySizeAreDenoisedStraightAfterLoadImages(bool adapt)
    {
        using var folder = new TemporaryFolder();
        FloatImage[] clean = [ColourPhoto(80), Photo(64).Crop(0, 0, 64, 50).WithChannels(3)];
        ToImage(clean[0].WithNoise(12)).Save(folder["0.png"]);
        ToImage(clean[1].WithChannels(1).WithNoise(20)).Save(folder["1.png"]);
        IDataView files = _ml.Data.LoadFromEnumerable([new { Name = "0.png" }, new { Name = "1.png" }]);
        ITransformer model = _ml
            .Transforms.LoadImages("X", folder.Root, "Name")
            .Append(_ml.Transforms.GscadDenoiseImages("Y", "X", new() { AdaptToEachImage = adapt }))
            .Fit(files);

        MLImage[] results = [.. Loaded(Saved(model, files.Schema)).Transform(files).GetColumn<MLImage>("Y")];
        Assert.All([0, 1], number =>
            Assert.True(
                Colours(results[number]).Psnr(clean[number]) > Read(folder[$"{number}.png"]).Psnr(clean[number]) + 5
            )
        );
        Assert.Equal(1, Colours(results[1]).WithoutRepeatedChannels().ChannelCount);
        Assert.Equal(results.Select(Numbers), Outputs(model.Transform(files)));
    }

    [Fact]
    public void AlphaIsKeptColoursAreNotDarkenedAndTheCallersImageIsUntouched()
    {
        FloatImage clean = ColourPhoto(48);
        MLImage input = ToImage(clean.WithNoise(10), alpha: pixel => (byte)(pixel % 48 < 4 ? 0 : 128 + pixel % 128));
        float[] before = Numbers(input);
        IDataView data = _ml.Data.LoadFromEnumerable([
            new ImageRow { X = input },
            new ImageRow { X = input },
            new ImageRow(),
        ]);
        MLImage[] results =
        [
            .. _ml.Transforms.GscadDenoiseImages("X").Fit(data).Transform(data).GetColumn<MLImage>("X"),
        ];
        Outputs(_ml.Transforms.GscadImageFeatures("Y", "X", new() { InitialAtomCount = 8 }).Fit(data).Transform(data));
        Outputs(_ml.Data.ExtractPatches(data, "Y", "X", stride: 20));

        Assert.Equal(before, Numbers(input));
        Assert.Null(results[2]);
        Assert.Equal(before.Where((_, i) => i % 4 == 3), Numbers(results[0]).Where((_, i) => i % 4 == 3));
        Assert.True(Colours(results[0]).Crop(8, 0, 40, 48).Psnr(clean.Crop(8, 0, 40, 48)) > 32);
    }

    [Fact]
    public void CleanImagesPassThroughAndNoImagesAreRefused()
    {
        IDataView flat = LoadImages(_ml, new FloatImage(20, 10).Map(_ => 90));
        Assert.All(
            Outputs(_ml.Transforms.GscadDenoiseImages("Y", "X").Fit(flat).Transform(flat))[0]
                .Where((_, i) => i % 4 != 3),
            value => Assert.Equal(90, value)
        );
        AssertRefused<InvalidOperationException>(
            () => _ml.Transforms.GscadDenoiseImages("Y", "X").Fit(LoadImages(_ml)),
            "'X'",
            "no image"
        );
    }

    [Fact]
    public void PatchesCoverEveryPixelAndCarryTheirImagesColumns()
    {
        FloatImage numbered = new FloatImage(9, 4).With([.. Enumerable.Range(0, 36).Select(i => (float)i)]);
        IDataView patches = _ml.Data.ExtractPatches(
            LoadImages(_ml, numbered, new FloatImage([7], 1, 1)),
            "Y",
            "X",
            patchSize: 4,
            stride: 3
        );
        Assert.Equal([0, 3, 5, 7], Outputs(patches).Select(patch => patch[0]));
        Assert.Equal([5, 6, 7, 8, 14], Outputs(patches)[2][..5]);
        Assert.Equal([0, 0, 0, 1], patches.GetColumn<float>("Label"));
        Assert.Equal(
            ["Label", "Y", "PatchPosition", "PatchTransparency"],
            patches.Schema.Select(column => column.Name)
        );
    }

    [Fact]
    public void PatchesAreLazySampledAlikeOnEveryPassAndFitForLearning()
    {
        int imagesRead = 0;
        IDataView images = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 3).Select(_ => new ImageRow { X = ToImage(ColourPhoto(40)), Label = ++imagesRead })
        );
        IDataView patches = _ml.Data.ExtractPatches(
            images,
            "Y",
            "X",
            patchSize: 3,
            maximumPatchesPerImage: 200,
            color: true
        );
        Assert.Equal(0, imagesRead);
        Assert.Equal(27, patches.GetColumn<float[]>("Y").First().Length);
        Assert.Equal(1, imagesRead);
        Assert.Equal(Outputs(patches), Outputs(_ml.Data.Cache(patches)));
        Assert.Equal(600, _ml.Transforms.GscadDictionary("Codes", "Y").Fit(patches).Summary.RowCount);
        AssertRefused<ArgumentException>(() => _ml.Data.ExtractPatches(images, "Y", "X", stride: 0), "stride is 0");
    }

    [Fact]
    public void GrayImagesGiveGrayAtomsAndAnySizeGivesOneLength()
    {
        GscadImageFeaturesTransformer model = _ml
            .Transforms.GscadImageFeatures("Y", "X", new() { InitialAtomCount = 20 })
            .Fit(LoadImages(_ml, Photo(40), Photo(25)));
        Assert.Equal(25, model.Dictionary.SignalLength);
        Assert.All(Outputs(model.Transform(LoadImages(_ml, Photo(1), Photo(70), ColourPhoto(9)))), features =>
            Assert.Equal(model.FeatureCount, features.Count(float.IsFinite))
        );
    }

    [Fact]
    public void TheImpulseAndNoDataOptionsAreSaved()
    {
        FloatImage specked = Photo(48)
            .WithNoise(3)
            .Repaint(
                (x, y, value) =>
                    x < 8 ? 7
                    : (x * 7 + y * y) % 97 == 0 ? 255
                    : value / 2
            )
            .Stored();
        IDataView data = LoadImages(_ml, specked);
        float[] Reloaded(ImageDenoisingOptions options)
        {
            ITransformer model = _ml.Transforms.GscadDenoiseImages("Y", "X", options).Fit(data);
            return Colours(Loaded(Saved(model, data.Schema)).Transform(data).GetColumn<MLImage>("Y").Single()).Channels[
                0
            ];
        }

        Assert.True(Reloaded(new()).Max() < 140);
        float[] kept = Reloaded(new() { RemoveImpulses = false, NoDataValue = 7 });
        Assert.True(kept.Max() > 240);
        Assert.All(kept.Where((_, i) => i % 48 < 8), value => Assert.Equal(7, value));
    }

    [Fact]
    public void ThePaddingOfAResizedImageStaysOpaqueBlack()
    {
        IDataView wide = LoadImages(_ml, ColourPhoto(48).Crop(0, 0, 48, 16).WithNoise(10));
        MLImage result = _ml
            .Transforms.ResizeImages(
                "X",
                48,
                48,
                resizing: Microsoft.ML.Transforms.Image.ImageResizingEstimator.ResizingKind.IsoPad
            )
            .Append(_ml.Transforms.GscadDenoiseImages("X"))
            .Fit(wide)
            .Transform(wide)
            .GetColumn<MLImage>("X")
            .Single();
        Assert.All(Numbers(result).Where((_, i) => i % 4 == 3), alpha => Assert.Equal(255, alpha));
        Assert.All(Colours(result).Crop(0, 0, 48, 6).Values(), value => Assert.Equal(0, value));
    }
}
